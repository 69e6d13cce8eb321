// Joins a list of blocks end to end, by template recursion. Each link is a dataflow region of its
// own, because Vitis's canonical dataflow allows nested regions but no inlined tasks.
#ifndef CBESSFM_CHAIN_HPP
#define CBESSFM_CHAIN_HPP

#include "stream.hpp"

namespace cbessfm {

template <class... Plans>
struct List {};

// `Block::run<Plan>(in, out)` is one link.
template <class Block, class Plans>
struct Chain;

template <class Block, class Only>
struct Chain<Block, List<Only>> {
  static void run(Stream<typename Only::In>& in, Stream<typename Only::Out>& out) {
#pragma HLS dataflow
    Block::template run<Only>(in, out);
  }
};

template <class Block, class First, class Second, class... Rest>
struct Chain<Block, List<First, Second, Rest...>> {
  template <class Out>
  static void run(Stream<typename First::In>& in, Stream<Out>& out) {
#pragma HLS dataflow
    Fifo<typename First::Out> link("link");
    Block::template run<First>(in, link);
    Chain<Block, List<Second, Rest...>>::run(link, out);
  }
};

}  // namespace cbessfm

#endif
