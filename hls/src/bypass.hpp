// The way around a bypassed step: it only brings the samples to that step's word length.
// Bit-true to the model's bypass.
#ifndef CBESSFM_BYPASS_HPP
#define CBESSFM_BYPASS_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

// Takes the place of `Step` in the top's list of steps.
template <class Step, class Truncation>
struct Bypassed {
  using In = typename Step::In;
  using Out = typename Step::Out;
  using Result = Truncation;
  static constexpr Turn kLongestBurst = Step::kLongestBurst;
};

template <class P>
void bypass(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<typename P::In> token = in.read();
    out.write({P::Result::of(token.word), token.last});
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
