// The streams between blocks.
//
// One call of a block handles one burst: whole frames, the last sample of which is marked. A block
// empties itself at that mark, so every loop has a fixed bound and a capture's end is flushed.
// Where each step cuts its own frames, a burst is a whole capture.
#ifndef CBESSFM_STREAM_HPP
#define CBESSFM_STREAM_HPP

#include <hls_stream.h>

#include "words.hpp"

#ifndef __SYNTHESIS__
#include "stream_checks.hpp"
#endif

namespace cbessfm {

template <class W>
struct Token {
  W word;
  bool last;  // of the burst
};

// Counts the turns of a loop. Synthesis keeps only the bits that the loop's bound needs.
using Turn = long long;

// Whether a loop over a burst continues. It is one expression, as dataflow allows only one exit.
template <Turn MostTurns>
bool goes_on(Turn turn, bool last) {
#pragma HLS inline
  return (turn < MostTurns) & !last;
}

#ifdef __SYNTHESIS__
template <class T>
using Channel = hls::stream<T>;
template <class T, int Depth>
using SizedChannel = hls::stream<T, Depth>;
#else
template <class T>
using Channel = simulation::CheckedStream<T>;
template <class T, int Depth>
using SizedChannel = simulation::SizedStream<T, Depth>;
#endif

// A block's port.
template <class W>
using Stream = Channel<Token<W>>;

// What joins two ports.
template <class W, int Depth = 2>
using Fifo = SizedChannel<Token<W>, Depth>;

}  // namespace cbessfm

#endif
