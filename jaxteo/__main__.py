from jaxteo.cli.main import main

main()
