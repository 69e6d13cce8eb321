// nlpr on a free-running stream. Bit-true to the model's nlpr in a step that cuts its own frames.
#ifndef CBESSFM_STREAM_NLPR_HPP
#define CBESSFM_STREAM_NLPR_HPP

#include "fir.hpp"
#include "nlpr.hpp"

namespace cbessfm {

template <class P>
void stream_nlpr(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
  Fifo<typename P::In> tapped("tapped");
  Fifo<typename P::In, P::kBypassDepth> bypass("bypass");
  Fifo<typename P::Intensity::Out> intensities("intensities");
  Fifo<typename P::Fir::Out> phases("phases");
  Fifo<typename P::Exponential::Out> phasors("phasors");
  duplicate<P::kLongestBurst>(in, tapped, bypass);
  intensity<typename P::Intensity>(tapped, intensities);
  fir<typename P::Fir>(intensities, phases);
  exponential<typename P::Exponential>(phases, phasors);
  rotation<typename P::Rotation>(bypass, phasors, out);
}

}  // namespace cbessfm

#endif
