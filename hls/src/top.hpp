// The top: AXI4-Stream in and out. TLAST ends a capture, and as many samples come out as went in.
#ifndef CBESSFM_TOP_HPP
#define CBESSFM_TOP_HPP

#include "axis.hpp"
#include "design.hpp"

namespace cbessfm {
using InputAxis = Axis<design::Top::In>;
using OutputAxis = Axis<design::Top::Out>;
}  // namespace cbessfm

// One call handles one burst: a whole capture, or the next kBurstFrames frames of a longer one.
// Where each step cuts its own frames, a burst is always a whole capture.
void cbessfm_top(cbessfm::InputAxis::Port& s_axis, cbessfm::OutputAxis::Port& m_axis);

#endif
