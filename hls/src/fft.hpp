// fft, ifft: the split-radix transform as a chain of single-path delay-feedback stages.
// Bit-true to the model's fft and ifft. A stage takes a sample each turn and lags by its span.
#ifndef CBESSFM_FFT_HPP
#define CBESSFM_FFT_HPP

#include "cast.hpp"
#include "chain.hpp"
#include "delay_line.hpp"

namespace cbessfm {

// Multiplies by -j, or by +j in the inverse. The result is a bit wider, to negate the lowest code.
template <bool Inverse, int Rails, int Width>
Word<Rails, Width + 1> quarter_turn_if(bool turn, const Word<Rails, Width>& x) {
#pragma HLS inline
  Word<Rails, Width + 1> result = resized<Word<Rails, Width + 1>>(x);
  if (turn) {
    for (int r = 0; r < Rails; r += 2) {
#pragma HLS unroll
      result.rail[Inverse ? r + 1 : r] = x.rail[Inverse ? r : r + 1];
      result.rail[Inverse ? r : r + 1] = -x.rail[Inverse ? r + 1 : r];
    }
  }
  return result;
}

// The three kinds of level. Each multiplies the butterfly's result at `point` and casts it.

// At both ends of the transform, every factor is 1.
template <class C>
struct NoFactors {
  static constexpr int kWidth = C::kWidth;

  template <int Rails, int Width>
  static Word<Rails, C::kWidth> apply(const Word<Rails, Width>& x, unsigned) {
#pragma HLS inline
    return C::of(x);
  }
};

// A level whose only group is plain needs no multiplier.
template <class C, int GroupPoints, bool Inverse>
struct PlainFactors {
  static constexpr int kWidth = C::kWidth;

  template <int Rails, int Width>
  static Word<Rails, C::kWidth> apply(const Word<Rails, Width>& x, unsigned point) {
#pragma HLS inline
    return C::of(quarter_turn_if<Inverse>(point % GroupPoints >= GroupPoints / 4 * 3, x));
  }
};

// `Twiddles` holds the factors of one odd-part group, already conjugated for the inverse.
template <class C, int GroupPoints, bool Inverse, class Twiddles, int TwiddleFrac>
struct MixedFactors {
  static constexpr int kWidth = C::kWidth;

  template <int Rails, int Width>
  static Word<Rails, C::kWidth> apply(const Word<Rails, Width>& x, unsigned point) {
#pragma HLS inline
    const unsigned group = point / GroupPoints;
    const unsigned i = point % GroupPoints;
    const unsigned lowest_zero = ~group & (group + 1);
    const bool odd_part = (lowest_zero & 0xAAAAAAAAu) != 0;

    Word<Rails, Width + Twiddles::kWidth + 1> product;
    if (odd_part && i % (GroupPoints / 2) != 0) {
      product = complex_product(x, Twiddles::at(i));
    } else {
      // A product with 1 or -j is scaled like one with a twiddle, so that both use the same cast.
      const bool turn = !odd_part && i >= GroupPoints / 4 * 3;
      product = resized<decltype(product)>(quarter_turn_if<Inverse>(turn, x));
      for (int r = 0; r < Rails; ++r) {
#pragma HLS unroll
        product.rail[r] <<= TwiddleFrac;
      }
    }
    return C::template Dropping<TwiddleFrac>::of(product);
  }
};

// In the second half of a group, the sums go on and the differences are kept for the next half.
template <int Rails, int Width>
void butterfly(bool second_half, const Word<Rails, Width>& x, Word<Rails, Width + 1>& kept,
               Word<Rails, Width + 1>& sent) {
#pragma HLS inline
  for (int r = 0; r < Rails; ++r) {
#pragma HLS unroll
    sent.rail[r] = kept.rail[r];
    if (second_half) {
      sent.rail[r] += x.rail[r];
      kept.rail[r] -= x.rail[r];
    } else {
      kept.rail[r] = x.rail[r];
    }
  }
}

// One stage of `Channels` interleaved transforms of `Points` points each.
template <class InWord, int Span, int Points, int Channels, Turn LongestBurst, class StageFactors>
struct FftStagePlan {
  using In = InWord;
  using Out = Word<InWord::kRails, StageFactors::kWidth>;
  using Factors = StageFactors;
  static constexpr int kSpan = Span;
  static constexpr int kPoints = Points;
  static constexpr int kChannels = Channels;
  static constexpr Turn kLongestBurst = LongestBurst;
};

template <class P>
void fft_stage(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  using In = typename P::In;
  using Sum = Word<In::kRails, In::kWidth + 1>;
  using Line = DelayLine<Sum, P::kSpan>;
  Line line;
#pragma HLS aggregate variable=line.cells compact=bit
#pragma HLS array_partition variable=line.cells type=cyclic factor=Line::kBanks dim=1
  Token<In> token = {zero_word<In>(), false};
  bool last = false;

  for (Turn turn = 0; goes_on<P::kLongestBurst + P::kSpan>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
#pragma HLS dependence variable=line.cells type=inter direction=RAW distance=P::kSpan dependent=true
    const bool draining = token.last;
    if (!draining) token = in.read();
    Sum kept = line.oldest();
    Sum sent;
    butterfly((turn & P::kSpan) != 0, token.word, kept, sent);
    line.shift(kept);

    last = draining && (turn & (P::kSpan - 1)) == P::kSpan - 1;
    if (turn >= P::kSpan) {
      const unsigned point = unsigned(turn - P::kSpan) / P::kChannels % P::kPoints;
      out.write({P::Factors::apply(sent, point), last});
    }
  }
}

struct FftStageLink {
  template <class P>
  static void run(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
    fft_stage<P>(in, out);
  }
};

// Natural order in, bit-reversed order out.
template <class P>
void fft(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
  Chain<FftStageLink, typename P::Stages>::run(in, out);
}

// Bit-reversed order in, natural order out: the plan lists its stages the other way round.
template <class P>
void ifft(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
  Chain<FftStageLink, typename P::Stages>::run(in, out);
}

}  // namespace cbessfm

#endif
