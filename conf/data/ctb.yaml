# Penn2Malt output, one file for each source file, in data.dir or $DEPX_DATA/treebanks/ctb.
name: ctb
