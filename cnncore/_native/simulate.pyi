from collections.abc import Callable

from cnncore._inputs import Array
from cnncore._progress import Listener
from cnncore.cnn._network import Network
from cnncore.cnn._stopping import Stopping

def room_needed(shape: tuple[int, ...], itemsize: int) -> int: ...
def integrate(
    network: Network,
    stopping: Stopping,
    record_steps: int,
    new_frame: Callable[[], Array],
    progress: Listener | None,
) -> tuple[int, int, bool, bool, bool]: ...
