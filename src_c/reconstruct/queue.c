#include "reconstruct/queue.h"

#include <string.h>

static bool make_room(cnn_context *context, cnn_queued_list *list)
{
    if (list->count < list->capacity)
        return true;
    const ptrdiff_t capacity = cnn_max(256, 2 * list->capacity);
    cnn_queued *items = cnn_alloc(context, capacity, sizeof *items);
    if (!items)
        return false;
    if (list->count)
        memcpy(items, list->items, (size_t)list->count * sizeof *items);
    cnn_free(context, list->items);
    list->items = items;
    list->capacity = capacity;
    return true;
}

void cnn_queue_push(cnn_queue *queue, cnn_queued item)
{
    cnn_queued_list *list = item.level == queue->level ? &queue->plateau : &queue->heap;
    if (!make_room(queue->context, list))
        return;
    ptrdiff_t slot = list->count++;
    if (list == &queue->heap)
        for (; slot && list->items[(slot - 1) / 2].level < item.level; slot = (slot - 1) / 2)
            list->items[slot] = list->items[(slot - 1) / 2];
    list->items[slot] = item;
}

static cnn_queued pop_heap(cnn_queued_list *heap)
{
    cnn_queued *items = heap->items;
    const cnn_queued top = items[0], last = items[--heap->count];
    ptrdiff_t slot = 0;
    for (ptrdiff_t child = 1; child < heap->count; slot = child, child = 2 * slot + 1) {
        child += items[child + 1].level > items[child].level; /* at worst, this reads `last` */
        if (items[child].level <= last.level)
            break;
        items[slot] = items[child];
    }
    items[slot] = last;
    return top;
}

bool cnn_queue_pop(cnn_queue *queue, cnn_queued *item)
{
    if (queue->plateau.count)
        *item = queue->plateau.items[--queue->plateau.count];
    else if (queue->heap.count)
        *item = pop_heap(&queue->heap);
    else
        return false;
    queue->level = item->level;
    return true;
}
