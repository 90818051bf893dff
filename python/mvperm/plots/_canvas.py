from mvperm.drawing._canvas import *  # noqa: F403
