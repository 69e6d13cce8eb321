#include "cbessfm_chip.h"

#include "cbessfm_image.h"

/* The first saturation counter. Fixed and loadable tables share a LAYOUT, but only a chip with
 * loadable ones answers here. */
#define FIRST_COUNTER 0x10u

#define IS_LOADABLE (CBESSFM_IMAGE_WORDS != 0)

const char* cbessfm_chip_explain(cbessfm_chip_result result) {
  switch (result) {
    case CBESSFM_CHIP_OK:
      return "done";
    case CBESSFM_CHIP_BUS_ERROR:
      return "the bus refused an access";
    case CBESSFM_CHIP_NOT_ATTACHED:
      return "cbessfm_chip_attach has not succeeded for this chip";
    case CBESSFM_CHIP_WRONG_IDENTITY:
      return "IDENTITY is not that of a cbessfm core with this version of the register map";
    case CBESSFM_CHIP_WRONG_LAYOUT:
      return "the chip's LAYOUT is not this export's";
    case CBESSFM_CHIP_TABLES_ARE_FIXED:
      return "the chip's tables are fixed, so it takes no image";
    case CBESSFM_CHIP_TABLES_ARE_LOADABLE:
      return "the chip's tables are loadable, but this export's are fixed";
    case CBESSFM_CHIP_DAMAGED_IMAGE:
      return "the text is not a whole load image of version 1";
    case CBESSFM_CHIP_FOREIGN_IMAGE:
      return "the image is for another layout";
    case CBESSFM_CHIP_BUSY:
      return "a capture is under way, so nothing was loaded";
    case CBESSFM_CHIP_LOAD_FAILED:
      return "a word was refused or read back wrong, or a capture began; load the image again";
    case CBESSFM_CHIP_NO_CONTROL:
      return "the design lacks hardware.control";
    case CBESSFM_CHIP_OUT_OF_RANGE:
      return "the value does not fit its register";
    case CBESSFM_CHIP_SWITCHING:
      return "the strength before this one has not yet reached every step; try again";
  }
  return "not a result of this driver";
}

static int read_fails(const cbessfm_chip* chip, uint32_t offset, uint32_t* word) {
  return chip->bus.read(chip->bus.context, offset, word) != 0;
}

static int write_fails(const cbessfm_chip* chip, uint32_t offset, uint32_t word) {
  return chip->bus.write(chip->bus.context, offset, word) != 0;
}

cbessfm_chip_result cbessfm_chip_attach(cbessfm_chip* chip, cbessfm_chip_bus bus) {
  uint32_t word;
  chip->bus = bus;
  chip->is_attached = 0;
  if (read_fails(chip, CBESSFM_IDENTITY, &word)) return CBESSFM_CHIP_BUS_ERROR;
  if (word != CBESSFM_IDENTITY_VALUE) return CBESSFM_CHIP_WRONG_IDENTITY;
  if (read_fails(chip, CBESSFM_LAYOUT, &word)) return CBESSFM_CHIP_BUS_ERROR;
  if (word != CBESSFM_LAYOUT_VALUE) return CBESSFM_CHIP_WRONG_LAYOUT;
  if (read_fails(chip, FIRST_COUNTER, &word)) {
    if (IS_LOADABLE) return CBESSFM_CHIP_TABLES_ARE_FIXED;
  } else if (!IS_LOADABLE) {
    return CBESSFM_CHIP_TABLES_ARE_LOADABLE;
  }
  chip->is_attached = 1;
  return CBESSFM_CHIP_OK;
}

/* ---- The text of an image. Each take_ function moves on, and returns 0 if it finds other text. */

typedef struct {
  const char* next;
  const char* end;
} text_t;

static int take_words(text_t* text, const char* words) {
  for (; *words; ++words, ++text->next) {
    if (text->next == text->end || *text->next != *words) return 0;
  }
  return 1;
}

/* Takes exactly eight digits, so that a text which was cut short inside a word is noticed. */
static int take_hex(text_t* text, uint32_t* word) {
  int digits;
  *word = 0;
  for (digits = 0; digits < 8; ++digits, ++text->next) {
    const char digit = text->next == text->end ? ' ' : *text->next;
    if (digit >= '0' && digit <= '9') {
      *word = *word << 4 | (uint32_t)(digit - '0');
    } else if (digit >= 'a' && digit <= 'f') {
      *word = *word << 4 | (uint32_t)(digit - 'a' + 10);
    } else {
      return 0;
    }
  }
  return 1;
}

/* A text that is compiled in as a string may end in a zero byte. */
static void skip_line_ends(text_t* text) {
  while (text->next != text->end && (*text->next == '\n' || *text->next == '\r' || !*text->next)) {
    ++text->next;
  }
}

static int take_header(text_t* text, uint32_t* layout) {
  return take_words(text, "// cbessfm load image, version 1, layout ") && take_hex(text, layout) &&
         take_words(text, ": byte address and data, in hex");
}

static int take_write(text_t* text, uint32_t* offset, uint32_t* word) {
  skip_line_ends(text);
  return take_hex(text, offset) && take_words(text, " ") && take_hex(text, word);
}

static int holds_every_word(text_t text) {
  uint32_t left, offset, word;
  for (left = CBESSFM_IMAGE_WORDS; left > 0; --left) {
    if (!take_write(&text, &offset, &word) || offset % 4 != 0 || offset <= FIRST_COUNTER) return 0;
  }
  skip_line_ends(&text);
  return text.next == text.end;
}

/* RTL from the first release has no STATUS, and then counts as idle. */
static uint32_t status_of(const cbessfm_chip* chip) {
  uint32_t status;
  return read_fails(chip, CBESSFM_STATUS, &status) ? 0 : status;
}

cbessfm_chip_result cbessfm_chip_load(cbessfm_chip* chip, const char* image, size_t length) {
  text_t writes;
  uint32_t layout, before, offset, word, stored;
  if (!chip->is_attached) return CBESSFM_CHIP_NOT_ATTACHED;
  if (!IS_LOADABLE) return CBESSFM_CHIP_TABLES_ARE_FIXED;
  writes.next = image;
  writes.end = image + length;
  if (!take_header(&writes, &layout)) return CBESSFM_CHIP_DAMAGED_IMAGE;
  if (layout != CBESSFM_LAYOUT_VALUE) return CBESSFM_CHIP_FOREIGN_IMAGE;
  if (!holds_every_word(writes)) return CBESSFM_CHIP_DAMAGED_IMAGE;
  before = status_of(chip);
  if (before & CBESSFM_STATUS_BUSY) return CBESSFM_CHIP_BUSY;

  while (take_write(&writes, &offset, &word)) {
    if (write_fails(chip, offset, word) || read_fails(chip, offset, &stored) || stored != word) {
      return CBESSFM_CHIP_LOAD_FAILED;
    }
  }
  /* The flag may be set from earlier. Clearing it would also clear the saturation counters. */
  if (status_of(chip) & ~before & (CBESSFM_STATUS_BUSY | CBESSFM_STATUS_TABLE_WRITTEN_WHILE_BUSY)) {
    return CBESSFM_CHIP_LOAD_FAILED;
  }
  return CBESSFM_CHIP_OK;
}

/* ---- hardware.control */

#ifdef CBESSFM_BYPASS

cbessfm_chip_result cbessfm_chip_set_bypass(cbessfm_chip* chip, uint32_t steps) {
  if (!chip->is_attached) return CBESSFM_CHIP_NOT_ATTACHED;
  if (steps & ~CBESSFM_BYPASS_ALL) return CBESSFM_CHIP_OUT_OF_RANGE;
  return write_fails(chip, CBESSFM_BYPASS, steps) ? CBESSFM_CHIP_BUS_ERROR : CBESSFM_CHIP_OK;
}

cbessfm_chip_result cbessfm_chip_set_strength(cbessfm_chip* chip, uint32_t strength,
                                              uint32_t* first_beat) {
  uint32_t is_done, beat;
  if (!chip->is_attached) return CBESSFM_CHIP_NOT_ATTACHED;
  if (strength > CBESSFM_STRENGTH_MAX) return CBESSFM_CHIP_OUT_OF_RANGE;
  if (read_fails(chip, CBESSFM_COMMIT, &is_done)) return CBESSFM_CHIP_BUS_ERROR;
  if (!is_done) return CBESSFM_CHIP_SWITCHING;
  if (write_fails(chip, CBESSFM_STRENGTH, strength) || write_fails(chip, CBESSFM_COMMIT, 1) ||
      read_fails(chip, CBESSFM_SWITCH_BEAT, &beat)) {
    return CBESSFM_CHIP_BUS_ERROR;
  }
  if (first_beat) *first_beat = beat;
  return CBESSFM_CHIP_OK;
}

cbessfm_chip_result cbessfm_chip_read_power(cbessfm_chip* chip, uint32_t* power) {
  if (!chip->is_attached) return CBESSFM_CHIP_NOT_ATTACHED;
  return read_fails(chip, CBESSFM_POWER, power) ? CBESSFM_CHIP_BUS_ERROR : CBESSFM_CHIP_OK;
}

#else

cbessfm_chip_result cbessfm_chip_set_bypass(cbessfm_chip* chip, uint32_t steps) {
  (void)chip, (void)steps;
  return CBESSFM_CHIP_NO_CONTROL;
}

cbessfm_chip_result cbessfm_chip_set_strength(cbessfm_chip* chip, uint32_t strength,
                                              uint32_t* first_beat) {
  (void)chip, (void)strength, (void)first_beat;
  return CBESSFM_CHIP_NO_CONTROL;
}

cbessfm_chip_result cbessfm_chip_read_power(cbessfm_chip* chip, uint32_t* power) {
  (void)chip, (void)power;
  return CBESSFM_CHIP_NO_CONTROL;
}

#endif
