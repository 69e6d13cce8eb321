# make    build build/libcbessfm_dpi.so, the bit-true model for a simulator or a C program
#
# It needs g++ or clang++, and the folder ../hls beside this one.

CXXFLAGS ?= -O1
# Hidden symbols let the libraries of two designs live in one process.
FLAGS := -std=c++14 -ftemplate-depth=30000 -Wno-unknown-pragmas -pthread -shared -fPIC \
  -fvisibility=hidden -Iinclude $(addprefix -I../hls/,src bench generated)
# A simulator may bundle an older libstdc++ than the compiler's, so the library carries its own.
ifeq ($(shell uname -s),Linux)
  ifneq ($(wildcard $(shell $(CXX) -print-file-name=libstdc++.a)),)
    FLAGS += -static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL
  else
    $(warning $(CXX) has no libstdc++.a, so the simulator must have a libstdc++ as new as its own)
  endif
endif
SOURCES := $(wildcard *.cpp *.h include/* $(addprefix ../hls/,src/* bench/* generated/*.* generated/tables/*))

.PHONY: clean
.DELETE_ON_ERROR:

build/libcbessfm_dpi.so: $(SOURCES) Makefile
	@mkdir -p build
	$(CXX) $(FLAGS) $(CXXFLAGS) cbessfm_dpi.cpp -o $@

clean:
	rm -rf build
