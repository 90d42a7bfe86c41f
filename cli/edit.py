"""Work on a layout by hand, in the browser: drag a machine, and the solver rebuilds the belts."""

import threading
from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress

from hallplan.cli.inputs import add_instance_options, load_instance, load_layout
from hallplan.cli.searching import INSTANCE_HELP, LAYOUT_HELP
from hallplan.cli.terminal import say, warn

LAST_PORT = 65_535


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    add(
        "layout",
        metavar="LAYOUT",
        nargs="?",
        help=f"{LAYOUT_HELP} (default: your last edit, or a short solve)",
    )
    add("--out", default="out", metavar="DIR", help="where the edits are kept and saved (default: out)")
    add("--port", type=int, default=0, metavar="N", help="default: any free one")
    add("--no-browser", action="store_true", help="only print the address")
    add(
        "--fresh", action="store_true", help="start anew, not from the last edit; undo still leads back to it"
    )
    add(
        "--time", type=float, metavar="SECONDS", help="for the first solve and for Improve (default: by size)"
    )
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--workers", type=int, metavar="N", help="threads (default: the usable cores, up to 8)")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    import webbrowser

    from hallplan.arguments import checked_settings
    from hallplan.editing import fitted
    from hallplan.editor.server import Server
    from hallplan.editor.session import Session
    from hallplan.folder import Folder
    from hallplan.model.ranges import Range, require_ranges

    require_ranges(port=(args.port, Range(0, LAST_PORT, whole=True)))
    instance = load_instance(args.instance, args, solvable=True)
    layout = None if args.layout is None else load_layout(args.layout, args, instance)
    checked_settings(instance, time_limit=args.time, seed=args.seed, workers=args.workers)
    fitted(instance, layout)  # a layout of another hall is refused before anything is written
    folder = Folder(args.out, inputs=(args.instance, args.layout, args.plan, args.flows))
    with closing(Session(instance, folder, args.time, seed=args.seed, workers=args.workers)) as session:
        server = Server(session, args.port)
        session.open(layout, args.fresh)
        with suppress(KeyboardInterrupt):
            say(server.address)
            warn(f"Each edit is kept in {folder.path} at once. Ctrl-C ends the editor.")
            if not args.no_browser:  # a browser in the terminal would block
                threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
            server.serve()
        if session.shown and not session.shown.saved:
            warn("The layout is not saved, but your edits are kept: the same command goes on from them.")
    return 0
