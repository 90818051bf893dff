from mvperm.drawing._null import *  # noqa: F403
