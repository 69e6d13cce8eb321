// intensity: the power of both polarisations, less its nominal mean.
// Bit-true to the model's intensity.
#ifndef CBESSFM_INTENSITY_HPP
#define CBESSFM_INTENSITY_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

template <class P>
void intensity(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  using In = typename P::In;
  // Four squares reach 2**(2 * width).
  constexpr int kSumWidth = larger(2 * In::kWidth + 1, bits_for(P::kOffset)) + 1;
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<In> token = in.read();
    Word<1, kSumWidth> sum;
    sum.rail[0] = -P::kOffset;
    for (int r = 0; r < In::kRails; ++r) {
#pragma HLS unroll
      sum.rail[0] += token.word.rail[r] * token.word.rail[r];
    }
    out.write({P::Result::of(sum), token.last});
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
