#include "top.hpp"

#include "deframer.hpp"
#include "framer.hpp"
#include "step.hpp"

namespace cbessfm {

// The list holds the steps and then the last gvd, so it is not empty even without steps.
struct SpectrumLink {
  template <class P>
  static void run(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
    step<P>(in, out);
  }
};

template <>
inline void SpectrumLink::run<design::Gvd>(Stream<design::Gvd::In>& in,
                                           Stream<design::Gvd::Out>& out) {
#pragma HLS dataflow
  gvd<design::Gvd>(in, out);
}

}  // namespace cbessfm

void cbessfm_top(cbessfm::InputAxis::Port& s_axis, cbessfm::OutputAxis::Port& m_axis) {
#pragma HLS interface mode=axis port=s_axis
#pragma HLS interface mode=axis port=m_axis
#pragma HLS interface mode=ap_ctrl_hs port=return
#pragma HLS dataflow
  using namespace cbessfm;
  using P = design::Top;
  SizedChannel<FrameNote, P::kNoteDepth> notes("notes");
  Fifo<P::In> frames("frames");
  Fifo<design::Fft::Out> received("received");
  Fifo<design::Ifft::In> compensated("compensated");
  Fifo<P::Out> restored("restored");
  framer<P>(s_axis, frames, notes);
  fft<design::Fft>(frames, received);
  Chain<SpectrumLink, P::StepsThenGvd>::run(received, compensated);
  ifft<design::Ifft>(compensated, restored);
  deframer<P>(restored, notes, m_axis);
}
