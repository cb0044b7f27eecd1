from shakensolve.cli import main

main()
