// framer: cuts a capture into overlapping frames. Bit-true to the model's framer.
// Writes a sample on every turn of its loop, and reads one on kHop out of every kBlock turns.
#ifndef CBESSFM_FRAMER_HPP
#define CBESSFM_FRAMER_HPP

#include "axis.hpp"
#include "delay_line.hpp"

namespace cbessfm {

// What the deframer has to know of a frame.
struct FrameNote {
  ap_uint<21> kept;  // samples of the capture that the frame yields; 0 after a null last beat
  bool ends_capture;
};

// A call ends with the capture or with its burst; the next one goes on where it ended.
template <class P, class Port>
void framer(Port& in, Stream<typename P::In>& out, Channel<FrameNote>& notes) {
  using W = typename P::In;
  constexpr int kHop = P::kBlock - P::kOverlap;
  constexpr int kHistory = larger(P::kOverlap, 1);
  using Line = DelayLine<W, kHistory>;
  static Line history;
#pragma HLS aggregate variable=history.cells compact=bit
#pragma HLS array_partition variable=history.cells type=cyclic factor=Line::kBanks dim=1
  static bool first_frame = true;
  static bool input_ended = false;
  static bool keep_tied_low = false;
  static int pending = 0;  // samples taken in that no frame has yielded yet
#pragma HLS reset variable=first_frame
#pragma HLS reset variable=input_ended
#pragma HLS reset variable=keep_tied_low
#pragma HLS reset variable=pending
  bool last = false;

  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
#pragma HLS dependence variable=history.cells type=inter direction=RAW distance=kHistory dependent=true
    const int position = turn & (P::kBlock - 1);
    const bool is_new = position >= (first_frame ? P::kLead : P::kOverlap);
    W word = zero_word<W>();
    if (is_new && !input_ended) {
      bool has_bytes;
      const Token<W> token = Axis<W>::receive(in, has_bytes);
      // If the beat before also had TKEEP low, the source has tied it low, and this is a sample.
      if (has_bytes || keep_tied_low || !token.last) {
        word = token.word;
        ++pending;
      }
      keep_tied_low = !has_bytes && !token.last;
      input_ended = token.last;
    } else if (!is_new && !first_frame) {
      word = history.oldest();
    }
    history.shift(word);

    bool ends_capture = false;
    if (position == P::kBlock - 1) {
      const int kept = pending < kHop ? pending : kHop;
      pending -= kept;
      ends_capture = input_ended && pending == 0;
      notes.write({kept, ends_capture});
      first_frame = ends_capture;
      if (ends_capture) input_ended = false;
    }
    last = ends_capture || turn == P::kLongestBurst - 1;
    out.write({word, last});
  }
}

}  // namespace cbessfm

#endif
