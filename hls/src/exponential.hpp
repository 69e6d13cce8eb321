// exponential: looks up a phase's cosine and sine. Bit-true to the model's exponential.
#ifndef CBESSFM_EXPONENTIAL_HPP
#define CBESSFM_EXPONENTIAL_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

template <class P>
void exponential(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<typename P::In> token = in.read();
    const unsigned row = P::Address::of(token.word).rail[0].to_int() & (P::Table::kRows - 1);
    out.write({P::Table::at(row), token.last});
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
