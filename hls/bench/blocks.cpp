// The table of this design's blocks.
#include "drivers.hpp"

namespace bench {

namespace design = cbessfm::design;

template <class W>
constexpr Port port(int frame) {
  return {W::kRails, W::kWidth, frame};
}

constexpr Port kNoPort = {0, 0, 1};

#define BLOCK(name, function, P, frame)                                       \
  {name, port<design::P::In>(frame), kNoPort, port<design::P::Out>(frame),    \
   drive<design::P::In, design::P::Out, cbessfm::function<design::P>>},
#define ROTATION(name, function, P, frame)                                    \
  {name, port<design::P::In>(frame), port<design::P::Phasor>(frame),          \
   port<design::P::Out>(frame), drive_rotation<design::P, cbessfm::function<design::P>>},
#define FRAMER(name, function, P, frame) \
  {name, port<design::P::In>(1), kNoPort, port<design::P::Out>(Framing::kBlock), drive_framer<design::P>},
#define DEFRAMER(name, function, P, frame) \
  {name, port<design::P::In>(frame), kNoPort, port<design::P::Out>(kHop), drive_deframer<design::P>},

const Block kBlocks[] = {
    {"top", port<Framing::In>(1), kNoPort, port<Framing::Out>(1), drive_top},
#include "block_list.inc"
};

const std::size_t kBlockCount = sizeof kBlocks / sizeof kBlocks[0];
constexpr cbessfm::Turn kBurstFrames = Framing::kLongestBurst / Framing::kBlock;
const std::size_t kSamplesToFill =
    kHop * (Framing::kFramesToFill < kBurstFrames ? Framing::kFramesToFill : kBurstFrames);

}  // namespace bench
