# Requests to the program, as docs/protocol.md describes them.

protocol <- 1

# How the program should write an argument in its messages. Encoding it for each request would slow a small prediction.
spelling <- structure('{"assign":" = ","true":"TRUE","options":{"terms":"re.form","population":"re.form = NA"}}', class = "json")

fail <- function(...) stop(errorCondition(paste0(...), class = "sparselme_error"))

warn <- function(...) warning(warningCondition(paste0(...), class = "sparselme_warning"))

# Returns the result, with its tables as data frames. The program's notes, warnings and errors become R's own.
ask <- function(request, ..., options = list(), quiet = FALSE) {
  scratch <- new_root()
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  members <- without_nulls(list(...))
  for (name in names(Filter(function(member) inherits(member, "sparselme_table"), members))) {
    path <- file.path(scratch, paste0(name, ".sent"))
    write_table(members[[name]]$columns, members[[name]]$rows, path)
    members[[name]] <- c(list(path = path), members[[name]]$place)
  }
  options <- lapply(without_nulls(options), function(value) if (is.null(names(value))) value else as.list(value))
  members <- c(list(protocol = protocol, request = request, scratch = scratch, spelling = spelling), members)
  members$options <- if (length(options) > 0) options
  line <- jsonlite::toJSON(members, auto_unbox = TRUE, digits = NA, json_verbatim = TRUE)
  result <- result_of(exchange(line, function(text) if (!quiet) message(text)))
  result$tables <- lapply(result$tables, read_table)
  result
}

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

without_nulls <- function(values) values[!vapply(values, is.null, TRUE)]

result_of <- function(replies) {
  for (reply in replies) {
    classes <- paste0("sparselme_", c(reply$code, reply$type))
    switch(reply$type,
      note = message(reply$text),
      warning = warning(warningCondition(reply$text, code = reply$code, fields = reply$fields, class = classes)),
      error = stop(errorCondition(reply$text, code = reply$code, fields = reply$fields, class = classes)),
      result = return(reply)
    )
  }
  strays <- unlist(lapply(replies, function(reply) if (reply$type == "stray") reply$text))
  fail(paste(c(paste0("The program at ", sparselme_path(), " stopped unexpectedly."), strays), collapse = "\n"))
}

# A request about a fit.
ask_fit <- function(object, request, ...) {
  members <- list(...)
  in_folder(current(object), function(folder) do.call(ask, c(list(request, fit = folder), members)))
}

# The program's options, and the words that it adds to R's formulas.
description <- function() {
  program <- sparselme_path()
  if (!identical(session$described, program)) {
    session$description <- ask("describe")
    session$described <- program
  }
  session$description
}

option_names <- function(request) names(description()$options[[request]])
