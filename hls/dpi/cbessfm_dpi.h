/* The bit-true model of one design as a C library. cbessfm_dpi_pkg.sv imports these functions.
 *
 * Open a block, put the codes of a whole capture, run it, and get the output codes. The rails of
 * a sample follow each other: XI, XQ, YI, YQ for a signal. Every run starts from rest.
 * Only plain types cross, so one build serves any simulator.
 */
#ifndef CBESSFM_DPI_H
#define CBESSFM_DPI_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Only a rotation has the second input. */
enum { CBESSFM_INPUT = 0, CBESSFM_PHASOR = 1, CBESSFM_OUTPUT = 2 };

/* "top", or a block such as "step0.fft". Gives NULL if the design has no such block. */
void* cbessfm_open(const char* block);
void cbessfm_close(void* model);

/* Of a port: codes in a sample (0 if it is absent), bits in a code, and samples in a frame. */
int cbessfm_rails(void* model, int port);
int cbessfm_width(void* model, int port);
int cbessfm_frame(void* model, int port);

/* Appends a code to an input. */
void cbessfm_put(void* model, int port, int code);

/* Uses the inputs up. Gives the number of output codes, or -1 if it refuses the inputs. */
int cbessfm_run(void* model);

/* Why the last run refused its inputs. */
const char* cbessfm_error(void* model);

/* Takes the last run's next output code; 0 when none is left. */
int cbessfm_get(void* model);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
