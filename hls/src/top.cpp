#include "top.hpp"

#include "bypass.hpp"
#include "capture.hpp"
#include "step.hpp"
#include "stream_step.hpp"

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

template <class P>
struct StepOrBypass {
  static void run(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
    stream_step<P>(in, out);
  }
};

template <class Step, class Result>
struct StepOrBypass<Bypassed<Step, Result>> {
  static void run(Stream<typename Step::In>& in, Stream<typename Step::Out>& out) {
#pragma HLS dataflow
    bypass<Bypassed<Step, Result>>(in, out);
  }
};

struct StreamLink {
  template <class P>
  static void run(Stream<typename P::In>& in, Stream<typename P::Out>& out) {
#pragma HLS dataflow
    StepOrBypass<P>::run(in, out);
  }
};

// Steps that cut their own frames, and then the last gvd in frames of its own.
template <class P, class StreamSteps = typename P::StreamSteps>
struct Datapath {
  static void run(InputAxis::Port& s_axis, OutputAxis::Port& m_axis) {
#pragma HLS dataflow
    SizedChannel<bool, 2> is_empty("is_empty");
    Fifo<typename P::In> received("received");
    Fifo<typename P::Framer::In> stepped("stepped");
    Fifo<typename P::Out> restored("restored");
    from_axis<P>(s_axis, received, is_empty);
    Chain<StreamLink, StreamSteps>::run(received, stepped);
    disperse<P>(stepped, restored);
    to_axis<P>(restored, is_empty, m_axis);
  }
};

// One frame through all steps.
template <class P>
struct Datapath<P, List<>> {
  static void run(InputAxis::Port& s_axis, OutputAxis::Port& m_axis) {
#pragma HLS dataflow
    SizedChannel<FrameNote, P::kNoteDepth> notes("notes");
    Fifo<typename P::In> frames("frames");
    Fifo<typename P::Fft::Out> received("received");
    Fifo<typename P::Ifft::In> compensated("compensated");
    Fifo<typename P::Out> restored("restored");
    framer<typename P::Framer>(s_axis, frames, notes);
    fft<typename P::Fft>(frames, received);
    Chain<SpectrumLink, typename P::StepsThenGvd>::run(received, compensated);
    ifft<typename P::Ifft>(compensated, restored);
    deframer<typename P::Deframer>(restored, notes, m_axis);
  }
};

}  // namespace cbessfm

void cbessfm_top(cbessfm::InputAxis::Port& s_axis, cbessfm::OutputAxis::Port& m_axis) {
#pragma HLS interface mode=axis port=s_axis
#pragma HLS interface mode=axis port=m_axis
#pragma HLS interface mode=ap_ctrl_hs port=return
#pragma HLS dataflow
  using namespace cbessfm;
  Datapath<design::Top>::run(s_axis, m_axis);
}
