from jaxteo.app.cli import main

main()
