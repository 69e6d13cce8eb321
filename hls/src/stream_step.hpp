// step from one free-running stream to another: it cuts its own frames.
// Bit-true to the model's step of that form.
#ifndef CBESSFM_STREAM_STEP_HPP
#define CBESSFM_STREAM_STEP_HPP

#include "deframer.hpp"
#include "fft.hpp"
#include "gvd.hpp"
#include "stream_nlpr.hpp"

namespace cbessfm {

// Dispersion alone, by overlap-and-save.
template <class P>
void disperse(Stream<typename P::Framer::In>& in, Stream<typename P::Deframer::Out>& out) {
#pragma HLS dataflow
  SizedChannel<FrameNote, P::kNoteDepth> notes("notes");
  Fifo<typename P::Framer::Out> frames("frames");
  Fifo<typename P::Fft::Out> spectrum("spectrum");
  Fifo<typename P::Gvd::Out> dispersed("dispersed");
  Fifo<typename P::Ifft::Out> restored("restored");
  framer<typename P::Framer>(in, frames, notes);
  fft<typename P::Fft>(frames, spectrum);
  gvd<typename P::Gvd>(spectrum, dispersed);
  ifft<typename P::Ifft>(dispersed, restored);
  deframer<typename P::Deframer>(restored, notes, out);
}

template <class P>
void stream_step(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
  Fifo<typename P::Deframer::Out> joined("joined");
  disperse<P>(in, joined);
  stream_nlpr<typename P::Nlpr>(joined, out);
}

}  // namespace cbessfm

#endif
