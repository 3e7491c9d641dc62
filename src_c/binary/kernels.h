/* What the drivers of this family ask of each instruction set. */
#ifndef CNN_BINARY_KERNELS_H
#define CNN_BINARY_KERNELS_H

#include "binary/binary.h"

/* Peeling works on tiles. With its halo a tile is one word wide and starts on a byte, and a step
 * spoils only one more pixel of the halo, so a round of CNN_HALO steps needs nothing else. */
#define CNN_HALO 8
#define CNN_TILE_WIDTH (64 - 2 * CNN_HALO)
#define CNN_TILE_HEIGHT 64

typedef struct {
    const uint8_t *from; /* the byte that holds the tile's first pixel, in each bitmap */
    uint8_t *to;
    ptrdiff_t stride; /* in bytes */
    int height;
    const cnn_rule *rule;
    int first_step, step_count; /* the round, within the rule's cycle */
} cnn_tile;

/* Where a round changed a tile: the columns of its word, over all rows and over those that the
 * tiles above and below read. */
typedef struct {
    uint64_t top, anywhere, bottom;
} cnn_changes;

/* A truth table as a decision diagram. Values 0 and 1 are white and black; node i is value i + 2,
 * and chooses between two earlier values by one neighbour. */
typedef struct {
    uint8_t neighbour, if_white, if_black;
} cnn_node;

/* From the first neighbour to the last, a reduced diagram has at most 1, 2, 4, 8, 16, 32, 64, 12
 * and 2 nodes. */
#define CNN_MAX_NODES 141

typedef struct {
    int node_count, result;
    cnn_node nodes[CNN_MAX_NODES];
} cnn_diagram;

/* A diagram is evaluated node by node on this many words, which spreads the cost of reading it. */
#define CNN_BLOCK_WORDS 32

typedef struct {
    const cnn_rule *rules;
    void (*pack)(uint64_t *words, const uint8_t *bytes, ptrdiff_t width);
    void (*unpack)(uint8_t *bytes, const uint64_t *words, ptrdiff_t width);
    cnn_changes (*peel_tile)(const cnn_tile *tile);
    void (*decide_block)(uint64_t *to, const uint64_t *from, ptrdiff_t stride,
                         const cnn_diagram *diagram);
} cnn_binary_kernels;

CNN_DECLARE_LEVELS(cnn_binary_kernels, cnn_binary_kernels);

#endif
