# The user's script gets the global environment to itself, so what it defines hides nothing from
# the server. The arguments are the path of server.R, and the mark that starts each reply.
source(commandArgs(TRUE)[[1]], local = new.env(parent = baseenv()), keep.source = FALSE)
