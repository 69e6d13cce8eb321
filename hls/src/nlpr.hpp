// nlpr: the nonlinear phase rotation. Bit-true to the model's nlpr.
#ifndef CBESSFM_NLPR_HPP
#define CBESSFM_NLPR_HPP

#include "exponential.hpp"
#include "intensity.hpp"
#include "mimo.hpp"
#include "rotation.hpp"

namespace cbessfm {

template <Turn LongestBurst, class W>
void duplicate(Stream<W>& in, Stream<W>& first, Stream<W>& second) {
  bool last = false;
  for (Turn turn = 0; goes_on<LongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<W> token = in.read();
    first.write(token);
    second.write(token);
    last = token.last;
  }
}

// The bypass holds the signal while its phase is worked out. A shorter one would deadlock.
template <class P>
void nlpr(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
  Fifo<typename P::In> tapped("tapped");
  Fifo<typename P::In, P::kBypassDepth> bypass("bypass");
  Fifo<typename P::Intensity::Out> intensities("intensities");
  Fifo<typename P::Mimo::Out> phases("phases");
  Fifo<typename P::Exponential::Out> phasors("phasors");
  duplicate<P::kLongestBurst>(in, tapped, bypass);
  intensity<typename P::Intensity>(tapped, intensities);
  mimo<typename P::Mimo>(intensities, phases);
  exponential<typename P::Exponential>(phases, phasors);
  rotation<typename P::Rotation>(bypass, phasors, out);
}

}  // namespace cbessfm

#endif
