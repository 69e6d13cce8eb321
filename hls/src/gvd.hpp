// gvd: multiplies each bin by its word of the dispersion table. Bit-true to the model's gvd.
#ifndef CBESSFM_GVD_HPP
#define CBESSFM_GVD_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

template <class P>
void gvd(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<typename P::In> token = in.read();
    const unsigned position = turn & (P::Table::kRows - 1);
    out.write({P::Result::of(complex_product(token.word, P::Table::at(position))), token.last});
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
