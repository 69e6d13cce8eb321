// The C bench. It exits with 0 if every bit is right, 1 if one is wrong, and 2 on bad input.
#include <cstdio>
#include <cstdlib>
#include <iterator>
#include <string>
#include <vector>

#ifdef __linux__
#include <sys/resource.h>
#endif

#include "block.hpp"
#include "depths.hpp"
#include "hex.hpp"
#include "json.hpp"

namespace bench {
namespace {

const char kUsage[] =
    "usage: bench VECTORS [BLOCK...]    replay a folder from `cbessfm vectors`\n"
    "       bench --run IN.hex OUT.hex  pass a capture through the top\n"
    "       bench --depths              check that no FIFO is too shallow";
const int kVectorsVersion = 1;

[[noreturn]] void stop(int status, const char* label, const std::string& message) {
  std::fflush(stdout);
  std::fprintf(stderr, "%s: %s\n", label, message.c_str());
  std::_Exit(status);
}

// Delay lines are local arrays, and those of the longest blocks outgrow the usual 8 MB.
void raise_stack_limit() {
#ifdef __linux__
  const rlim_t wanted = rlim_t(120) << 20;
  rlimit limit;
  if (getrlimit(RLIMIT_STACK, &limit) != 0 || limit.rlim_cur >= wanted) return;
  limit.rlim_cur = limit.rlim_max < wanted ? limit.rlim_max : wanted;
  setrlimit(RLIMIT_STACK, &limit);
#endif
}

Codes run(const Block& block, const Codes& input, const Codes& phasor = {1, {}}) {
  Codes output{block.output.rails, {}};
  block.run(block, input, phasor, output);
  return output;
}

Codes steady(const Port& port, std::size_t samples, long long code) {
  return {port.rails, std::vector<long long>(samples * port.rails, code)};
}

const Block& block_named(const std::string& name) {
  for (std::size_t i = 0; i < kBlockCount; ++i) {
    if (name == kBlocks[i].name) return kBlocks[i];
  }
  refuse("this design has no block " + name);
}

Json read_manifest(const std::string& folder) {
  std::ifstream file = opened(folder + "/manifest.json");
  const std::string text(std::istreambuf_iterator<char>(file), {});
  const Json manifest = JsonReader(text).value();
  if (manifest["format"].text != "cbessfm-vectors") {
    refuse(folder + " is not a folder from `cbessfm vectors`");
  }
  if (manifest["version"].text != std::to_string(kVectorsVersion)) {
    refuse(folder + " holds vectors of version " + manifest["version"].text +
           ", and this bench reads version " + std::to_string(kVectorsVersion));
  }
  return manifest;
}

Codes read_stream(const std::string& folder, const Json& stream, const Port& port) {
  const std::string path = folder + "/" + stream["file"].text;
  if (stream["width"].text != std::to_string(port.width)) {
    refuse(path + " is for another design: its rails have " + stream["width"].text +
           " bits, not " + std::to_string(port.width));
  }
  Codes codes = read_hex(path, port);
  if (stream["samples"].text != std::to_string(codes.samples())) {
    refuse(path + " holds " + std::to_string(codes.samples()) +
           " samples, but the manifest says " + stream["samples"].text);
  }
  return codes;
}

bool report(const Block& block, const Codes& got, const Codes& expected) {
  if (got.samples() != expected.samples()) {
    std::printf("FAIL %s: %zu samples came out, not %zu\n", block.name, got.samples(),
                expected.samples());
    return false;
  }
  std::size_t wrong = 0, first = 0;
  for (std::size_t i = 0; i < got.values.size(); ++i) {
    if (got.values[i] != expected.values[i] && wrong++ == 0) first = i;
  }
  if (wrong == 0) {
    std::printf("PASS %s: %zu samples\n", block.name, got.samples());
    return true;
  }
  std::printf("FAIL %s: sample %zu, rail %zu is %lld, not %lld; %zu of %zu values differ\n",
              block.name, first / got.rails, first % got.rails, got.values[first],
              expected.values[first], wrong, got.values.size());
  return false;
}

bool check(const Block& block, const std::string& folder, const Json& streams) {
  const Codes input = read_stream(folder, streams["input"], block.input);
  const Codes expected = read_stream(folder, streams["expected"], block.output);
  Codes phasor{1, {}};
  if (block.phasor.rails) {
    phasor = read_stream(folder, streams["phasor"], block.phasor);
    if (phasor.samples() != input.samples()) {
      refuse(std::string("the inputs of ") + block.name + " differ in length");
    }
  }
  // A block that takes captures first gets a short extra one, which must leave no trace.
  if (block.input.frame == 1) {
    run(block, steady(block.input, 3, -3), steady(block.phasor, 3, 1));
  }
  return report(block, run(block, input, phasor), expected);
}

int check_vectors(const std::string& folder, std::vector<std::string> names) {
  const Json manifest = read_manifest(folder);
  const Json& blocks = manifest["blocks"];
  if (names.empty()) {
    for (const Json& block : blocks.items) names.push_back(block.key);
  }
  if (names.empty()) refuse(folder + " holds no vectors");
  std::size_t passed = 0;
  for (const std::string& name : names) {
    const Block& block = block_named(name);
    passed += check(block, folder, blocks[name]["streams"]);
  }
  std::printf("%zu passed, %zu failed\n", passed, names.size() - passed);
  return passed == names.size() ? 0 : 1;
}

int run_capture(const std::string& input, const std::string& output) {
  const Block& top = kBlocks[0];
  write_hex(output, top.output, run(top, read_hex(input, top.input)));
  return 0;
}

int check_depths() {
  const Block& top = kBlocks[0];
  DepthCheck depths;
  cbessfm::simulation::watcher() = &depths;
  run(top, steady(top.input, kSamplesToFill, 0));
  cbessfm::simulation::watcher() = nullptr;
  depths.replay();
  std::printf("PASS depths: %zu processes and %zu FIFOs pass %zu samples without deadlock\n",
              depths.processes(), depths.fifos(), kSamplesToFill);
  return 0;
}

}  // namespace

void fail(const std::string& message) { stop(1, "FAIL", message); }
void refuse(const std::string& message) { stop(2, "error", message); }

}  // namespace bench

int main(int argc, char** argv) {
  const std::vector<std::string> args(argv + 1, argv + argc);
  bench::raise_stack_limit();
  if (args.size() == 3 && args[0] == "--run") return bench::run_capture(args[1], args[2]);
  if (args.size() == 1 && args[0] == "--depths") return bench::check_depths();
  if (args.empty() || args[0].compare(0, 2, "--") == 0) bench::refuse(bench::kUsage);
  return bench::check_vectors(args[0], {args.begin() + 1, args.end()});
}
