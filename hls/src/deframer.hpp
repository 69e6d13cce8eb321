// deframer: keeps the middle of each frame. Bit-true to the model's deframer.
// Reads a sample each turn.
#ifndef CBESSFM_DEFRAMER_HPP
#define CBESSFM_DEFRAMER_HPP

#include "framer.hpp"

namespace cbessfm {

template <class P, class Port>
void deframer(Stream<typename P::Out>& in, Channel<FrameNote>& notes, Port& out) {
  using W = typename P::Out;
  int end = 0;
  bool ends_capture = false;
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const int position = turn & (P::kBlock - 1);
    const Token<W> token = in.read();
    if (position == 0) {
      const FrameNote note = notes.read();
      end = P::kLead + note.kept.to_int();
      ends_capture = note.ends_capture;
    }
    // A frame that yields nothing only ends the capture, with a null beat.
    const bool is_null = end == P::kLead;
    if (position == P::kLead || (position > P::kLead && position < end)) {
      Axis<W>::send(out, token.word, ends_capture && position >= end - 1, is_null);
    }
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
