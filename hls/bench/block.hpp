// A block as the bench sees it, free of AMD's types, so that most of the bench compiles once.
#ifndef CBESSFM_BENCH_BLOCK_HPP
#define CBESSFM_BENCH_BLOCK_HPP

#include <cstddef>
#include <string>
#include <vector>

namespace bench {

// Integer codes, the rails of each sample side by side.
struct Codes {
  int rails;
  std::vector<long long> values;

  std::size_t samples() const { return values.size() / rails; }
};

struct Port {
  int rails;
  int width;
  int frame;  // samples; 1 for a stream of any length
};

struct Block {
  const char* name;
  Port input;
  Port phasor;  // no rails unless the block is a rotation
  Port output;
  void (*run)(const Block& block, const Codes& input, const Codes& phasor, Codes& output);
};

// The top comes first.
extern const Block kBlocks[];
extern const std::size_t kBlockCount;

// A capture of this length has more frames than the datapath holds, or else fills a whole burst.
extern const std::size_t kSamplesToFill;

// Each prints one message and ends the program.
[[noreturn]] void fail(const std::string& message);    // status 1: the datapath is wrong
[[noreturn]] void refuse(const std::string& message);  // status 2: the input is bad

}  // namespace bench

#endif
