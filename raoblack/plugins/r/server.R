# Runs one user's script, and applies its functions to the tables that raoblack sends.
#
# A request is binary, on standard input. A reply is a marked line on standard output, which
# the script may print to as well. session.py is the other side.

mark <- commandArgs(trailingOnly = TRUE)[[2]]

read_integers <- function(input) readBin(input, "integer", readBin(input, "integer"))
read_doubles <- function(input) readBin(input, "double", readBin(input, "integer"))
read_bytes <- function(input) readBin(input, "raw", readBin(input, "integer"))
read_strings <- function(input) {
  count <- readBin(input, "integer")
  strings <- vapply(seq_len(count), function(i) rawToChar(read_bytes(input)), "")
  `Encoding<-`(strings, "UTF-8")
}

# Each argument is a field, and holds a vector of strings.
reply <- function(...) {
  while (sink.number() > 0) sink()
  fields <- vapply(list(...), paste, "", collapse = "\x1f")
  line <- gsub("\n", " ", paste(fields, collapse = "\x1d"), fixed = TRUE, useBytes = TRUE)
  writeLines(paste0(mark, line), useBytes = TRUE)
  flush(stdout())
}

# The message, with the innermost line of the user's files that was running.
explain <- function(error) {
  places <- Filter(Negate(is.null), lapply(sys.calls(), attr, "srcref"))
  where <- if (length(places)) {
    place <- places[[length(places)]]
    sprintf(" (%s, line %d)", basename(attr(place, "srcfile")$filename), place[[1]])
  }
  paste0(enc2utf8(trimws(conditionMessage(error))), where)
}

# The value of `work`, or else an object of class "raoblack_failure" that says why not.
attempt <- function(work) {
  why <- NULL
  tryCatch(
    withCallingHandlers(work, error = function(error) why <<- explain(error)),
    error = function(error) {
      structure(if (is.null(why)) conditionMessage(error) else why, class = "raoblack_failure")
    }
  )
}
failed <- function(value) inherits(value, "raoblack_failure")

# The files came with the request, since a worker of a cluster may not have them.
load_script <- function(names, texts) {
  run <- function(name, where) {
    lines <- strsplit(texts[[match(name, names)]], "\n", fixed = TRUE)[[1]]
    file <- srcfilecopy(name, lines)
    eval(parse(text = lines, srcfile = file, keep.source = TRUE, encoding = "UTF-8"), where)
  }
  carried <- function(file, local = FALSE, ...) {
    if (!is.environment(local)) local <- if (isTRUE(local)) parent.frame() else globalenv()
    is_carried <- is.character(file) && file %in% names
    invisible(if (is_carried) run(file, local) else source(file, local, ...))
  }
  attach(list(source = carried), name = "raoblack", warn.conflicts = FALSE)
  set.seed(0) # Every worker must get the same script, even if it draws numbers as it loads.
  outcome <- attempt(run(names[[1]], globalenv()))
  if (failed(outcome)) reply("failed", outcome) else reply("done")
}

describe <- function(name) {
  functions <- Filter(is.function, as.list(globalenv(), all.names = TRUE, sorted = TRUE))
  if (!name %in% names(functions)) return(reply("failed", names(functions)))
  estimator <- functions[[name]]
  options <- as.list(formals(estimator))[-1]
  options <- options[names(options) != "..."]
  # A default is never run, but a sign before a number makes a call.
  defaults <- lapply(options, function(default) {
    is_signed <- is.call(default) && identical(default[[1]], quote(`-`)) &&
      length(default) == 2 && is.numeric(default[[2]])
    if (is_signed) eval(default) else if (is.atomic(default) && !anyNA(default)) default
  })
  # A profile or a script can set a decimal comma, which must not reach the other side.
  theirs <- base::options(OutDec = ".")
  on.exit(base::options(theirs))
  reply(
    "done", names(options), vapply(defaults, typeof, ""), vapply(defaults, toString, ""),
    attr(estimator, "quantity"), attr(estimator, "ignores")
  )
}

# Anything but a plain numeric vector, as one. Its names say what it was, as values.py expects.
flatten <- function(value) {
  is_numbers <- function(x) is.numeric(x) || (is.logical(x) && length(x) > 0)
  as_numbers <- function(x) `names<-`(as.double(x), names(drop(x)))
  labelled <- function(label) `names<-`(NA_real_, label)
  if (failed(value)) return(labelled(paste0("\x01", value)))
  if (is_numbers(value)) return(as_numbers(value))
  if (!is.list(value)) return(labelled(paste0("\x02", class(value)[[1]])))
  keys <- if (is.null(names(value))) character(length(value)) else names(value)
  prefixes <- paste0(seq_along(value), "\x1e", keys, "\x1e")
  parts <- Map(unclass(value), prefixes, f = function(x, key) {
    if (!is_numbers(x) || !length(x) %in% 1:2) return(labelled(paste0(key, "\x02")))
    `names<-`(as.double(x), paste0(key, if (is.null(names(x))) character(length(x)) else names(x)))
  })
  c(numeric(), unlist(unname(parts)))
}

# The function with its options set. Their values come as text, each with the name of its type.
configure <- function(name, options, types, values) {
  arguments <- `names<-`(Map(as.vector, values, types), options)
  call <- as.call(c(list(as.name(name), quote(data)), arguments))
  if (length(options)) as.function(c(alist(data = ), call), globalenv()) else get(name, globalenv())
}

estimate <- function(input) {
  name <- read_strings(input)
  options <- read_strings(input)
  types <- read_strings(input)
  values <- read_strings(input)
  estimator <- configure(name, options, types, values)
  columns <- read_strings(input)
  rows <- read_integers(input)
  seeds <- read_integers(input)
  count <- length(rows)
  table <- structure(rep.int(seq_len(count), rows), levels = character(count), class = "factor")
  by_table <- lapply(columns[-1], function(column) split(as.integer(read_bytes(input)), table))
  # Counts are doubles, as a product of R's integers overflows at two thousand million.
  frames <- .mapply(list, c(by_table, list(split(read_doubles(input), table))), NULL)
  close(input)

  results <- vector("list", count)
  i <- 0L
  # data.frame() and a handler for each table would each take longer than a simple estimator.
  apply_to_rest <- function() {
    while (i < count) {
      i <<- i + 1L
      data <- frames[[i]]
      attributes(data) <- list(names = columns, class = "data.frame", row.names = c(NA, -rows[[i]]))
      set.seed(seeds[[i]])
      results[i] <<- list(estimator(data))
    }
  }
  while (i < count) {
    outcome <- attempt(apply_to_rest())
    if (failed(outcome)) results[[i]] <- outcome
  }

  other <- !vapply(results, is.vector, NA, "numeric")
  results[other] <- lapply(results[other], flatten)
  numbers <- unlist(results)
  labels <- enc2utf8(as.character(names(numbers)))
  reply("done", lengths(results), sprintf("%a", as.double(numbers)), labels)
}

# The numbers of the requests are those of session.py.
serve <- function() {
  if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
  repeat {
    # Opened for each request, since the script may close all connections.
    input <- file("stdin", "rb")
    request <- readBin(input, "integer")
    if (length(request) == 0) break
    if (request == 3L) {
      estimate(input)
    } else {
      names <- read_strings(input)
      texts <- read_strings(input)
      close(input)
      if (request == 1L) load_script(names, texts) else describe(names)
    }
  }
}

serve()
