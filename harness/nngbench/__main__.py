from nngbench._cli.app import main

main()
