// A delay of `Length` turns of a pipelined loop: look at `oldest`, then `shift` once.
// Pragmas in an inlined function are ignored, so the caller writes those for `cells`.
#ifndef CBESSFM_DELAY_LINE_HPP
#define CBESSFM_DELAY_LINE_HPP

#include "words.hpp"

namespace cbessfm {

// A RAM cannot hand back a word that was written only a few clocks ago.
constexpr int kLongestDelayInRegisters = 8;

template <class W, int Length, bool InRegisters = (Length <= kLongestDelayInRegisters)>
struct DelayLine {
  // The factor to partition `cells` by: a register for each, or one RAM.
  static constexpr int kBanks = InRegisters ? Length : 1;

  W cells[Length];
  unsigned at = 0;

  W oldest() const {
#pragma HLS inline
    return cells[at];
  }

  void shift(const W& word) {
#pragma HLS inline
    cells[at] = word;
    at = at == Length - 1 ? 0 : at + 1;
  }
};

}  // namespace cbessfm

#endif
