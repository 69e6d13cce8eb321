/* A driver for one cbessfm_top, in C99 with no library calls and no allocation.
 *
 * It is the same text for every design, and takes the design from the generated headers beside it.
 * Attach a chip, and load an image before the first capture. Calls on one chip must not overlap.
 */
#ifndef CBESSFM_CHIP_H
#define CBESSFM_CHIP_H

#include <stddef.h>
#include <stdint.h>

#include "cbessfm_registers.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Your way to the AXI4-Lite port. Offsets are in bytes from the chip's base. Each function returns
 * 0 for OKAY and anything else for SLVERR. It must report that answer, and must not trap on it,
 * since only a refused read tells fixed tables from loadable ones. */
typedef struct {
  int (*read)(void* context, uint32_t offset, uint32_t* word);
  int (*write)(void* context, uint32_t offset, uint32_t word);
  void* context;
} cbessfm_chip_bus;

typedef struct {
  cbessfm_chip_bus bus;
  int is_attached;
} cbessfm_chip;

/* cbessfm_chip_explain says what each means. */
typedef enum {
  CBESSFM_CHIP_OK = 0,
  CBESSFM_CHIP_BUS_ERROR,
  CBESSFM_CHIP_NOT_ATTACHED,
  CBESSFM_CHIP_WRONG_IDENTITY,
  CBESSFM_CHIP_WRONG_LAYOUT,
  CBESSFM_CHIP_TABLES_ARE_FIXED,
  CBESSFM_CHIP_TABLES_ARE_LOADABLE,
  CBESSFM_CHIP_DAMAGED_IMAGE,
  CBESSFM_CHIP_FOREIGN_IMAGE,
  CBESSFM_CHIP_BUSY,
  CBESSFM_CHIP_LOAD_FAILED,
  CBESSFM_CHIP_NO_CONTROL,
  CBESSFM_CHIP_OUT_OF_RANGE,
  CBESSFM_CHIP_SWITCHING
} cbessfm_chip_result;

const char* cbessfm_chip_explain(cbessfm_chip_result result);

/* Checks that the chip is this export's: its identity, its layout, and whether its tables are
 * loadable. It only reads. No register tells the number of lanes, so it cannot check that, although
 * sample numbers depend on it. */
cbessfm_chip_result cbessfm_chip_attach(cbessfm_chip* chip, cbessfm_chip_bus bus);

/* Writes the text of a load_image.txt between two captures, and reads every word back. Nothing is
 * written unless the whole text is sound. With hardware.control, an image also sets the bypasses
 * and the strength. */
cbessfm_chip_result cbessfm_chip_load(cbessfm_chip* chip, const char* image, size_t length);

/* The calls below need hardware.control. */

/* Bit n bypasses step n, from the next capture on. The tables must suit the steps that remain. */
cbessfm_chip_result cbessfm_chip_set_bypass(cbessfm_chip* chip, uint32_t steps);

/* Commits a strength, also in traffic. CBESSFM_STRENGTH_ONE leaves the taps as they were loaded.
 * `first_beat`, unless it is NULL, gets the first beat of the capture that has the new strength,
 * modulo 2^32. Between captures that is 0. Multiply it by the chip's lanes to get the sample; the
 * driver cannot, since chips with any number of lanes share a LAYOUT. */
cbessfm_chip_result cbessfm_chip_set_strength(cbessfm_chip* chip, uint32_t strength,
                                              uint32_t* first_beat);

/* Gives the mean input power over the last whole window of CBESSFM_POWER_WINDOW samples, or 0 if
 * none has passed since the reset. At the design's own level it is CBESSFM_POWER_NOMINAL. */
cbessfm_chip_result cbessfm_chip_read_power(cbessfm_chip* chip, uint32_t* power);

#ifdef __cplusplus
}
#endif

#endif
