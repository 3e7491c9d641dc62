/* The thinning rules, drawn. A step deletes the pixel x where any of its pictures matches:
 *
 *     #  black      o  white      .  either
 *
 * These drawings are the only definition. kernels.simd.c, which includes this file, defines STEP so
 * that the compiler turns each into straight Boolean logic on packed words. A rule may have 1, 2,
 * 4, 8 or 16 steps, and none may delete a pixel whose neighbours are all black.
 */

/* clang-format off */

/* scikit-image's skeletonize: Zhang and Suen's two steps with the 31 exceptions that
 * docs/skeletons.md lists. Here and for thin, no set of pictures covers a step with fewer # and o. */
STEP(zhang_south_east,
     ".#. .## .#. .oo ### ooo ### oo# ##. #.o o.# #.o ##. oo. ooo",
     "#xo ox. ox# #xo .x# .xo #x. ox# #xo #xo ox# #xo ox. ox# ox#",
     ".oo ooo ooo o#o oo. ### .oo .## #.o #.o oo. ##. ooo ### o#o");
STEP(zhang_north_west,
     ".## .oo .oo oo. ooo ooo o.# ### ooo oo. o#o ### o.. ##. o#o",
     "ox# #xo #x. .x# ox# #xo ox# #xo ox. ox# ox# ox. ox# #xo #xo",
     "o.# #.o ### ### .#. .#. .## .oo ##. ##. oo. ooo oo# #oo ooo");

/* scikit-image's thin: Guo and Hall's two steps. */
STEP(guo_hall_north_east,
     ".#. ..o .oo ooo ooo ### #.o",
     "#xo #xo #x. .x# .x. .xo #xo",
     "..o .#. .## .## ### ooo #.o");
STEP(guo_hall_south_west,
     ".#. ##. ### o.. o.# ##. ooo",
     "ox# .x# .x. ox# ox# #x. ox.",
     "o.. oo. ooo .#. o.# ooo ###");

/* Templates (1) to (8) of Venetianer et al., by the side that they attack. */
STEP(north_west, "oo.",
                 "ox#",
                 ".#.");
STEP(north,      "ooo",
                 ".x.",
                 "##.");
STEP(north_east, ".oo",
                 "#xo",
                 ".#.");
STEP(east,       "#.o",
                 "#xo",
                 "..o");
STEP(south_east, ".#.",
                 "#xo",
                 ".oo");
STEP(south,      ".##",
                 ".x.",
                 "ooo");
STEP(south_west, ".#.",
                 "ox#",
                 "oo.");
STEP(west,       "o..",
                 "ox#",
                 "o.#");

/* Their mirror images about the direction of attack. A corner is its own, and so runs twice. */
STEP(north_mirrored, "ooo",
                     ".x.",
                     ".##");
STEP(east_mirrored,  "..o",
                     "#xo",
                     "#.o");
STEP(south_mirrored, "##.",
                     ".x.",
                     "ooo");
STEP(west_mirrored,  "o.#",
                     "ox#",
                     "o..");

static const cnn_rule rules[] = {
    {"zhang", 2, {&zhang_south_east, &zhang_north_west}},
    {"thin", 2, {&guo_hall_north_east, &guo_hall_south_west}},
    {"cnn", 8, {
        &north_west, &north, &north_east, &east, &south_east, &south, &south_west, &west}},
    {"cnn-mirrored", 16, {
        &north_west, &north_west, &north, &north_mirrored,
        &north_east, &north_east, &east, &east_mirrored,
        &south_east, &south_east, &south, &south_mirrored,
        &south_west, &south_west, &west, &west_mirrored}},
    {0},
};

/* clang-format on */
