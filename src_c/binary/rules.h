/* The thinning rules, drawn. A step deletes the pixel x where any of its pictures matches:
 *
 *     #  black      o  white      .  either
 *
 * These drawings are the only definition. They are constants, so the compiler turns each step into
 * straight Boolean logic on packed words. To add a rule, draw it and give it a name in binary.h and
 * a case in kernels.simd.c.
 */
#ifndef CNN_RULES_H
#define CNN_RULES_H

#include "binary/binary.h"

/* clang-format off */

/* scikit-image's skeletonize: Zhang and Suen's two steps with the 31 exceptions that
 * docs/skeletons.md lists. Here and for thin, no set of pictures covers a step with fewer # and o. */
static cnn_pictures zhang_south_east = {
    ".#. .## .#. .oo ### ooo ### oo# ##. #.o o.# #.o ##. oo. ooo",
    "#xo ox. ox# #xo .x# .xo #x. ox# #xo #xo ox# #xo ox. ox# ox#",
    ".oo ooo ooo o#o oo. ### .oo .## #.o #.o oo. ##. ooo ### o#o",
};
static cnn_pictures zhang_north_west = {
    ".## .oo .oo oo. ooo ooo o.# ### ooo oo. o#o ### o.. ##. o#o",
    "ox# #xo #x. .x# ox# #xo ox# #xo ox. ox# ox# ox. ox# #xo #xo",
    "o.# #.o ### ### .#. .#. .## .oo ##. ##. oo. ooo oo# #oo ooo",
};

/* scikit-image's thin: Guo and Hall's two steps. */
static cnn_pictures guo_hall_north_east = {
    ".#. ..o .oo ooo ooo ### #.o",
    "#xo #xo #x. .x# .x. .xo #xo",
    "..o .#. .## .## ### ooo #.o",
};
static cnn_pictures guo_hall_south_west = {
    ".#. ##. ### o.. o.# ##. ooo",
    "ox# .x# .x. ox# ox# #x. ox.",
    "o.. oo. ooo .#. o.# ooo ###",
};

/* Templates (1) to (8) of Venetianer et al., by the side that they attack. */
static cnn_pictures north_west = {"oo.",
                                  "ox#",
                                  ".#."};
static cnn_pictures north      = {"ooo",
                                  ".x.",
                                  "##."};
static cnn_pictures north_east = {".oo",
                                  "#xo",
                                  ".#."};
static cnn_pictures east       = {"#.o",
                                  "#xo",
                                  "..o"};
static cnn_pictures south_east = {".#.",
                                  "#xo",
                                  ".oo"};
static cnn_pictures south      = {".##",
                                  ".x.",
                                  "ooo"};
static cnn_pictures south_west = {".#.",
                                  "ox#",
                                  "oo."};
static cnn_pictures west       = {"o..",
                                  "ox#",
                                  "o.#"};

/* Their mirror images about the direction of attack. A corner is its own, and so runs twice. */
static cnn_pictures north_mirrored = {"ooo",
                                      ".x.",
                                      ".##"};
static cnn_pictures east_mirrored  = {"..o",
                                      "#xo",
                                      "#.o"};
static cnn_pictures south_mirrored = {"##.",
                                      ".x.",
                                      "ooo"};
static cnn_pictures west_mirrored  = {"o.#",
                                      "ox#",
                                      "o.."};

static const cnn_rule rules[CNN_RULES] = {
    [CNN_ZHANG] = {"zhang", 2, {&zhang_south_east, &zhang_north_west}},
    [CNN_THIN] = {"thin", 2, {&guo_hall_north_east, &guo_hall_south_west}},
    [CNN_PAPER] = {"cnn", 8, {
        &north_west, &north, &north_east, &east, &south_east, &south, &south_west, &west}},
    [CNN_PAPER_MIRRORED] = {"cnn-mirrored", 16, {
        &north_west, &north_west, &north, &north_mirrored,
        &north_east, &north_east, &east, &east_mirrored,
        &south_east, &south_east, &south, &south_mirrored,
        &south_west, &south_west, &west, &west_mirrored}},
};

/* clang-format on */

#endif
