// For C simulation only: an hls::stream whose misuse ends the run, and whose traffic can be seen.
//
// AMD's own class merely warns of an empty read or of samples left behind, and is never full.
#ifndef CBESSFM_STREAM_CHECKS_HPP
#define CBESSFM_STREAM_CHECKS_HPP

#include <hls_stream.h>

#include <cstdio>
#include <cstdlib>

#include "stream_watcher.hpp"

namespace cbessfm {
namespace simulation {

[[noreturn]] inline void stream_fault(const char* fault, const char* name) {
  std::fflush(stdout);
  std::fprintf(stderr, "FAIL: %s: %s\n", fault, name);
  std::_Exit(1);
}

// The same bits as in the SystemVerilog's STATUS register.
enum InputFlag { kBadKeep = 2, kInputWrapped = 4 };

// The flags raised since a bench last set this to 0.
inline unsigned& input_flags() {
  static unsigned flags = 0;
  return flags;
}

inline void raise_flag(InputFlag flag) {
  if (input_flags() & flag) return;
  input_flags() |= flag;
  std::fprintf(stderr, "warning: %s\n",
               flag == kBadKeep ? "an input beat whose TKEEP is not all ones was taken as a sample"
                                : "an input rail is not sign-extended; its low bits were taken");
}

template <class T>
void require_data(hls::stream<T>& stream, const char* name) {
  if (stream.empty()) stream_fault("read from an empty stream", name);
}

template <class T>
void require_drained(hls::stream<T>& stream, const char* name) {
  if (!stream.empty()) stream_fault("samples left in a stream", name);
}

template <class T>
class CheckedStream : public hls::stream<T> {
 public:
  CheckedStream(const char* name, int depth)
      : hls::stream<T>(name), name_(name), id_(watcher() ? watcher()->opened(name, depth) : -1) {}
  ~CheckedStream() { require_drained(*this, name_); }

  T read() {
    require_data(*this, name_);
    if (id_ >= 0) watcher()->accessed(id_, false);
    return hls::stream<T>::read();
  }

  void write(const T& value) {
    if (id_ >= 0) watcher()->accessed(id_, true);
    hls::stream<T>::write(value);
  }

 private:
  const char* name_;
  int id_;
};

template <class T, int Depth>
class SizedStream : public CheckedStream<T> {
 public:
  explicit SizedStream(const char* name) : CheckedStream<T>(name, Depth) {}
};

}  // namespace simulation
}  // namespace cbessfm

#endif
