// matrix: filters the packed intensities, bin by bin. Bit-true to the model's matrix.
// Takes a word each turn and lags by kLag, which is half a frame and a few words.
#ifndef CBESSFM_MATRIX_HPP
#define CBESSFM_MATRIX_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

// The point of the negated bin: every bit below the leading one is inverted.
inline unsigned mirror_point(unsigned point) {
#pragma HLS inline
  unsigned below = point >> 1;
  for (int reach = 1; reach < 32; reach *= 2) {
#pragma HLS unroll
    below |= below >> reach;
  }
  return point ^ below;
}

// Adds table[2d] * own + table[2d + 1] * conj(mirror), for one channel d.
template <int SumWidth, int Width, int Columns, int FactorWidth>
void add_channel(Word<2, SumWidth>& sum, const Word<2, Width>& own, const Word<2, Width>& mirror,
                 const Word<Columns, FactorWidth>& row, int d) {
#pragma HLS inline
  const Word<2, FactorWidth> own_factor = {{row.rail[4 * d], row.rail[4 * d + 1]}};
  const auto direct = complex_product(own, own_factor);
  // Swapping the rails of t gives j conj(t). Its product with z is j conj(t conj(z)), which is the
  // wanted product with its rails swapped. This avoids a negation, which would cost a bit.
  const Word<2, FactorWidth> swapped_factor = {{row.rail[4 * d + 3], row.rail[4 * d + 2]}};
  const auto swapped = complex_product(mirror, swapped_factor);
  sum.rail[0] += direct.rail[0] + swapped.rail[1];
  sum.rail[1] += direct.rail[1] + swapped.rail[0];
}

template <class P>
void matrix(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  using In = typename P::In;
  constexpr int kFrame = P::kChannels * P::kPoints;
  constexpr int kSumWidth = In::kWidth + P::Table::kWidth + bits_for(2 * P::kChannels);
  // No word is needed more than half a frame before its turn; the rest of the lag is for the RAM.
  constexpr int kWriteToRead = P::kLag - kFrame / 2;
  static_assert(kWriteToRead > 0 && P::kLag <= kFrame, "the lag must suit a store of two frames");

  In store[P::kChannels][2 * P::kPoints];
#pragma HLS aggregate variable=store compact=bit
#pragma HLS array_partition variable=store type=complete dim=1
#pragma HLS bind_storage variable=store type=ram_1wnr
  Token<In> token = {zero_word<In>(), false};
  int left_to_drain = P::kLag;
  bool last = false;

  for (Turn turn = 0; goes_on<P::kLongestBurst + P::kLag>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
#pragma HLS dependence variable=store type=inter direction=RAW distance=kWriteToRead dependent=true
    if (token.last) {
      --left_to_drain;
    } else {
      token = in.read();
    }

    last = left_to_drain == 0;
    if (turn >= P::kLag) {
      const unsigned position = turn - P::kLag;
      const unsigned point = position / P::kChannels % P::kPoints;
      const unsigned bank = position / P::kChannels & P::kPoints;
      const auto row = P::Table::at(position % kFrame);
      Word<2, kSumWidth> sum = zero_word<Word<2, kSumWidth>>();
      for (int d = 0; d < P::kChannels; ++d) {
#pragma HLS unroll
        add_channel(sum, store[d][bank | point], store[d][bank | mirror_point(point)], row, d);
      }
      out.write({P::Result::of(sum), last});
    }
    // While the block drains, this overwrites only words that are no longer needed.
    const unsigned place = turn;
    store[place % P::kChannels][place / P::kChannels % (2 * P::kPoints)] = token.word;
  }
}

}  // namespace cbessfm

#endif
