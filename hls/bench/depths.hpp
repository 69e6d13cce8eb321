// Finds out whether the datapath can deadlock at its declared FIFO depths.
//
// C simulation runs the processes one after another, through streams that are never full. Every
// access blocks and none depends on timing, so each process makes the same accesses in hardware.
// They are recorded, then replayed side by side through FIFOs of the declared depths. If one
// schedule finishes, all do. The record is of one call of the top.
#ifndef CBESSFM_BENCH_DEPTHS_HPP
#define CBESSFM_BENCH_DEPTHS_HPP

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "block.hpp"
#include "stream_watcher.hpp"

namespace bench {

class DepthCheck : public cbessfm::simulation::StreamWatcher {
 public:
  int opened(const char* name, int depth) override {
    fifos_.push_back({name, depth});
    return int(fifos_.size()) - 1;
  }

  void accessed(int stream, bool write) override {
    // Each process starts by reading what the one before it wrote, and none reads its own output.
    // So a read of the current process's output means that the next process has begun.
    Fifo& fifo = fifos_[stream];
    if (processes_.empty() || (!write && fifo.writer == processes_.size())) {
      processes_.emplace_back();
    }
    if (write) fifo.writer = processes_.size();
    processes_.back().record({stream, write});
  }

  std::size_t processes() const { return processes_.size(); }
  std::size_t fifos() const { return fifos_.size(); }

  // Ends the program if the processes cannot all finish.
  void replay() {
    for (Process& process : processes_) process.end_turn();
    for (bool moved = true; moved;) {
      moved = false;
      for (Process& process : processes_) moved |= advance(process);
    }
    const auto is_stuck = [](const Process& process) { return !process.finished(); };
    if (std::none_of(processes_.begin(), processes_.end(), is_stuck)) return;
    std::string full;
    for (const Fifo& fifo : fifos_) {
      const std::string entry = " " + fifo.name + "[" + std::to_string(fifo.depth) + "]";
      if (fifo.held == fifo.depth && full.find(entry) == full.npos) full += entry;
    }
    fail("deadlock; these FIFOs are full:" + full);
  }

 private:
  struct Fifo {
    std::string name;
    int depth;
    int held = 0;
    std::size_t writer = 0;  // counted from 1
  };

  struct Access {
    int stream;
    bool write;
  };

  // The reads and writes of one turn of a loop, and how often that turn repeats. Each access takes
  // four bits, which hold its place in `ports` plus one.
  struct Turn {
    std::uint32_t accesses;
    std::uint32_t repeats;
  };

  struct Process {
    std::vector<Access> ports;
    std::vector<Turn> turns;
    std::uint32_t open_turn = 0;
    int open_bits = 0;
    bool wrote = false;
    std::size_t turn = 0;
    std::uint32_t repeat = 0, rest_of_turn = 0;

    void record(Access access) {
      if (open_bits == 32 || (wrote && !access.write)) end_turn();
      std::uint32_t port = 0;
      while (port < ports.size() && ports[port].stream != access.stream) ++port;
      if (port == ports.size()) ports.push_back(access);
      if (port >= 15) fail("a process has too many streams for the check of depths");
      open_turn |= (port + 1) << open_bits;
      open_bits += 4;
      wrote = access.write;
    }

    void end_turn() {
      if (turns.empty() || turns.back().accesses != open_turn) turns.push_back({open_turn, 0});
      ++turns.back().repeats;
      open_turn = open_bits = 0;
    }

    bool finished() const { return turn == turns.size(); }
  };

  std::vector<Fifo> fifos_;
  std::vector<Process> processes_;

  bool advance(Process& process) {
    bool moved = false;
    for (; !process.finished(); moved = true) {
      const Turn& turn = process.turns[process.turn];
      if (process.rest_of_turn == 0) process.rest_of_turn = turn.accesses;
      const Access& access = process.ports[(process.rest_of_turn & 15) - 1];
      Fifo& fifo = fifos_[access.stream];
      if (fifo.held == (access.write ? fifo.depth : 0)) break;
      fifo.held += access.write ? 1 : -1;
      process.rest_of_turn >>= 4;
      if (process.rest_of_turn == 0 && ++process.repeat == turn.repeats) {
        process.repeat = 0;
        ++process.turn;
      }
    }
    return moved;
  }
};

}  // namespace bench

#endif
