from laxcosim.cli import main

main()
