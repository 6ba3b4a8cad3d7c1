from oasprep.cli import main

main()
