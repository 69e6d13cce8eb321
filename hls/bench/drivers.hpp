// Feeds codes to each kind of block, burst by burst, and collects what comes out.
#ifndef CBESSFM_BENCH_DRIVERS_HPP
#define CBESSFM_BENCH_DRIVERS_HPP

#include "block.hpp"
#include "deframer.hpp"
#include "framer.hpp"
#include "step.hpp"
#include "stream_step.hpp"
#include "top.hpp"

namespace bench {

using cbessfm::Axis;
using cbessfm::Fifo;
using cbessfm::FrameNote;
using cbessfm::Stream;
using cbessfm::Token;
using Framing = cbessfm::design::Top;
using Notes = cbessfm::SizedChannel<FrameNote, Framing::kNoteDepth>;

constexpr std::size_t kHop = Framing::kBlock - Framing::kOverlap;

// The first burst is one frame, so that even short vectors make a block start twice.
// A free-running stream is a single burst.
inline std::size_t burst_end(std::size_t start, std::size_t samples, std::size_t frame) {
  const std::size_t end = start + frame * (start == 0 ? 1 : Framing::kBurstFrames);
  return frame > 1 && end < samples ? end : samples;
}

template <class W>
void feed(Stream<W>& stream, const Codes& codes, std::size_t start, std::size_t end) {
  for (std::size_t sample = start; sample < end; ++sample) {
    Token<W> token;
    for (int r = 0; r < W::kRails; ++r) token.word.rail[r] = codes.values[sample * W::kRails + r];
    token.last = sample + 1 == end;
    stream.write(token);
  }
}

template <class W>
void collect_burst(Stream<W>& stream, Codes& codes) {
  for (bool last = false; !last;) {
    const Token<W> token = stream.read();
    for (int r = 0; r < W::kRails; ++r) codes.values.push_back(token.word.rail[r].to_int64());
    last = token.last;
  }
}

// The bench lays beats out by itself, as a check on the top's own packing.
template <class W>
void feed_axis(typename Axis<W>::Port& port, const Codes& codes) {
  constexpr int kBits = (W::kWidth + 7) / 8 * 8;
  for (std::size_t sample = 0; sample < codes.samples(); ++sample) {
    typename Axis<W>::Beat beat;
    beat.data = 0;
    for (int r = 0; r < W::kRails; ++r) {
      const unsigned code = codes.values[sample * W::kRails + r];
      beat.data.range(kBits * r + kBits - 1, kBits * r) = code & ((1u << kBits) - 1);
    }
    beat.keep = -1;
    beat.strb = -1;
    beat.last = sample + 1 == codes.samples();
    port.write(beat);
  }
}

// Takes beats up to the one with TLAST, and tells whether that one came.
template <class W>
bool collect_axis(typename Axis<W>::Port& port, Codes& codes) {
  constexpr int kBits = (W::kWidth + 7) / 8 * 8;
  constexpr int kSign = 1 << (kBits - 1);
  constexpr unsigned kEveryByte = (1u << (W::kRails * kBits / 8)) - 1;
  if (port.empty()) fail("a burst gave no output");
  while (!port.empty()) {
    const typename Axis<W>::Beat beat = port.read();
    for (int r = 0; r < W::kRails; ++r) {
      const int bits = beat.data.range(kBits * r + kBits - 1, kBits * r).to_uint();
      codes.values.push_back((bits ^ kSign) - kSign);
    }
    if (beat.keep.to_uint() != kEveryByte || beat.strb.to_uint() != kEveryByte) {
      fail("TKEEP or TSTRB is not all ones");
    }
    if (beat.last.test(0)) {
      cbessfm::simulation::require_drained(port, "m_axis");
      return true;
    }
  }
  return false;
}

template <class In, class Out, void (*Run)(Stream<In>&, Stream<Out>&)>
void drive(const Block& block, const Codes& input, const Codes&, Codes& output) {
  for (std::size_t start = 0, end; start < input.samples(); start = end) {
    end = burst_end(start, input.samples(), block.input.frame);
    Fifo<In> in("input");
    Fifo<Out> out("output");
    feed(in, input, start, end);
    Run(in, out);
    collect_burst(out, output);
  }
}

template <class P, void (*Run)(Stream<typename P::In>&, Stream<typename P::Phasor>&,
                               Stream<typename P::Out>&)>
void drive_rotation(const Block& block, const Codes& input, const Codes& phasor, Codes& output) {
  for (std::size_t start = 0, end; start < input.samples(); start = end) {
    end = burst_end(start, input.samples(), block.input.frame);
    Fifo<typename P::In> in("input");
    Fifo<typename P::Phasor> phasors("phasor");
    Fifo<typename P::Out> out("output");
    feed(in, input, start, end);
    feed(phasors, phasor, start, end);
    Run(in, phasors, out);
    collect_burst(out, output);
  }
}

template <class P>
void drive_framer(const Block&, const Codes& input, const Codes&, Codes& output) {
  typename Axis<typename P::In>::Port in("s_axis");
  feed_axis<typename P::In>(in, input);
  std::size_t kept = 0;
  for (bool ended = false; !ended;) {
    Fifo<typename P::In> out("output");
    Notes notes("notes");
    cbessfm::framer<P>(in, out, notes);
    collect_burst(out, output);
    while (!ended && !notes.empty()) {
      const FrameNote note = notes.read();
      kept += note.kept.to_uint();
      ended = note.ends_capture;
    }
    if (!ended && kept >= input.samples()) fail("the framer did not end the capture");
  }
  cbessfm::simulation::require_drained(in, "s_axis");
  if (kept != input.samples()) fail("the framer's notes do not add up to the capture");
}

// Alone, the deframer yields a whole hop of every frame.
template <class P>
void drive_deframer(const Block&, const Codes& input, const Codes&, Codes& output) {
  for (std::size_t start = 0, end; start < input.samples(); start = end) {
    end = burst_end(start, input.samples(), Framing::kBlock);
    Fifo<typename P::Out> in("input");
    Notes notes("notes");
    typename Axis<typename P::Out>::Port out("m_axis");
    feed(in, input, start, end);
    for (std::size_t frame = start; frame < end; frame += Framing::kBlock) {
      notes.write({int(kHop), frame + Framing::kBlock == input.samples()});
    }
    cbessfm::deframer<P>(in, notes, out);
    if (collect_axis<typename P::Out>(out, output) != (end == input.samples())) {
      fail("TLAST is not on the capture's last sample");
    }
  }
}

inline void drive_top(const Block&, const Codes& input, const Codes&, Codes& output) {
  cbessfm::InputAxis::Port s_axis("s_axis");
  cbessfm::OutputAxis::Port m_axis("m_axis");
  feed_axis<Framing::In>(s_axis, input);
  for (bool ended = false; !ended;) {
    cbessfm_top(s_axis, m_axis);
    ended = collect_axis<Framing::Out>(m_axis, output);
    if (ended ? output.samples() != input.samples() : output.samples() >= input.samples()) {
      fail("TLAST is not on the capture's last sample");
    }
  }
  cbessfm::simulation::require_drained(s_axis, "s_axis");
}

}  // namespace bench

#endif
