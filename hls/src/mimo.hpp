// mimo: turns the subbands' intensities into their phases. Bit-true to the model's mimo.
// Between pack and unpack a word holds two samples, so there is one on every second turn.
#ifndef CBESSFM_MIMO_HPP
#define CBESSFM_MIMO_HPP

#include "fft.hpp"
#include "matrix.hpp"

namespace cbessfm {

template <Turn LongestBurst, int Width>
void pack(Stream<Word<1, Width>>& in, Stream<Word<2, Width>>& out) {
  Word<2, Width> pair = zero_word<Word<2, Width>>();
  bool last = false;
  for (Turn turn = 0; goes_on<LongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<Word<1, Width>> token = in.read();
    pair.rail[0] = pair.rail[1];
    pair.rail[1] = token.word.rail[0];
    if (turn & 1) out.write({pair, token.last});
    last = token.last;
  }
}

template <Turn LongestBurst, int Width>
void unpack(Stream<Word<2, Width>>& in, Stream<Word<1, Width>>& out) {
  Token<Word<2, Width>> pair = {zero_word<Word<2, Width>>(), false};
  bool last = false;
  for (Turn turn = 0; goes_on<LongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const bool second = turn & 1;
    if (!second) pair = in.read();
    const Word<1, Width> word = {{second ? pair.word.rail[1] : pair.word.rail[0]}};
    last = second && pair.last;
    out.write({word, last});
  }
}

template <class P>
void mimo(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
  Fifo<typename P::Fft::In> packed("packed");
  Fifo<typename P::Fft::Out> spectrum("spectrum");
  Fifo<typename P::Matrix::Out> filtered("filtered");
  Fifo<typename P::Ifft::Out> phase_pairs("phase_pairs");
  pack<P::kLongestBurst>(in, packed);
  fft<typename P::Fft>(packed, spectrum);
  matrix<typename P::Matrix>(spectrum, filtered);
  ifft<typename P::Ifft>(filtered, phase_pairs);
  unpack<P::kLongestBurst>(phase_pairs, out);
}

}  // namespace cbessfm

#endif
