from romfs.cli import main

main()
