// fir: turns the intensity into the phase, with symmetric taps. Bit-true to the model's fir.
// Takes a sample each turn and lags by kSideTaps. Zeros stand before and after the burst.
#ifndef CBESSFM_FIR_HPP
#define CBESSFM_FIR_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

template <class P>
void fir(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  using In = typename P::In;
  constexpr int kSide = P::kSideTaps;
  constexpr int kNewest = 2 * kSide;
  constexpr int kSumWidth = In::kWidth + P::Table::kWidth + bits_for(kNewest + 1);
  const auto taps = P::Table::at(0);
  Word<kNewest + 1, In::kWidth> window = zero_word<Word<kNewest + 1, In::kWidth>>();
#pragma HLS array_partition variable=window.rail type=complete dim=1
  Token<In> token = {zero_word<In>(), false};
  int left_to_drain = kSide;
  bool last = false;

  for (Turn turn = 0; goes_on<P::kLongestBurst + kSide>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    if (token.last) {
      token.word = zero_word<In>();
      --left_to_drain;
    } else {
      token = in.read();
    }
    for (int i = 0; i < kNewest; ++i) {
#pragma HLS unroll
      window.rail[i] = window.rail[i + 1];
    }
    window.rail[kNewest] = token.word.rail[0];

    Word<1, kSumWidth> sum;
    sum.rail[0] = window.rail[kSide] * taps.rail[0];
    for (int k = 1; k < kSide + 1; ++k) {
#pragma HLS unroll
      sum.rail[0] += (window.rail[kSide - k] + window.rail[kSide + k]) * taps.rail[k];
    }
    last = token.last && left_to_drain == 0;
    if (turn >= kSide) out.write({P::Result::of(sum), last});
  }
}

}  // namespace cbessfm

#endif
