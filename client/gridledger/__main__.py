from gridledger.cli.main import main

main()
