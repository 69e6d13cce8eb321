// rotation: turns both polarisations by one phasor. Bit-true to the model's rotation.
#ifndef CBESSFM_ROTATION_HPP
#define CBESSFM_ROTATION_HPP

#include "cast.hpp"
#include "stream.hpp"

namespace cbessfm {

template <class P>
void rotation(Stream<typename P::In>& in, Stream<typename P::Phasor>& phasors,
              Stream<typename P::Out>& out) {
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<typename P::Phasor> phasor = phasors.read();
    const Token<typename P::In> token = in.read();
    out.write({P::Result::of(complex_product(token.word, phasor.word)), token.last});
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
