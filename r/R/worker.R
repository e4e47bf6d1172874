# One worker serves each R process, and the folders of the fits that were used last stay on disk for it.
session <- new.env()

own_session <- function() {
  if (!identical(session$pid, Sys.getpid())) {
    # A fork lets go of its parent's worker, which goes on serving the parent.
    if (!is.null(session$worker)) close_pipes(session$worker)
    session$pid <- Sys.getpid()
    session$worker <- NULL
    session$is_busy <- FALSE
    session$folders <- list()
  }
  session
}

# The worker ends when its input closes, as it does however R ends.
start_worker <- function(program) {
  command <- c(if (endsWith(program, ".dll")) "dotnet", program, "worker")
  session$worker <- if (.Platform$OS.type == "windows") start_on_windows(command) else start_on_unix(command)
  session$program <- program
  session$worker
}

start_on_windows <- function(command) {
  process <- processx::process$new(command[1], command[-1],
    stdin = "|", stdout = "|", stderr = "2>&1", wd = R.home(), cleanup = FALSE, encoding = "UTF-8", windows_hide_window = TRUE
  )
  list(pid = process$get_pid(), input = process$get_input_connection(), output = process$get_output_connection(), process = process)
}

# The shell starts it, since processx would take over the signal by which mclapply() learns that its forks have ended.
start_on_unix <- function(command) {
  paths <- tempfile(c("requests", "replies"), tempdir(check = TRUE))
  on.exit(unlink(paths))
  input <- processx::conn_create_fifo(paths[1], write = TRUE)
  output <- processx::conn_create_fifo(paths[2], read = TRUE, encoding = "UTF-8")

  # A worker that had inherited our end of its input would never see that close.
  processx::conn_disable_inheritance()

  # With its diagnostics on, a killed worker would leave the runtime's pipes in the temporary folder.
  script <- sprintf(
    "exec 3<%s 4>%s; cd /; DOTNET_EnableDiagnostics=0 %s <&3 >&4 2>&4 3<&- 4>&- & echo $!",
    shQuote(paths[1]), shQuote(paths[2]), paste(shQuote(command), collapse = " ")
  )
  list(pid = as.integer(system(script, intern = TRUE)), input = input, output = output)
}

close_pipes <- function(worker) {
  close(worker$input)
  close(worker$output)
}

stop_worker <- function() {
  worker <- own_session()$worker
  session$worker <- NULL
  if (!is.null(worker)) {
    # Once its output has ended, its process number may be another's.
    if (!is.null(receive(worker, 0))) {
      if (is.null(worker$process)) tools::pskill(worker$pid, tools::SIGKILL) else worker$process$kill()
    }
    close_pipes(worker)
  }
}

.onUnload <- function(libpath) stop_worker() # nolint: object_name_linter. The name is R's own.

# A worker that has gone takes nothing, which the next receive() then finds.
send <- function(worker, text) {
  left <- charToRaw(paste0(enc2utf8(text), "\n"))
  repeat {
    left <- tryCatch(processx::conn_write(worker$input, left), error = function(error) raw())
    if (length(left) == 0 || is.null(receive(worker, 10))) break
  }
}

# The lines that come within a time, or NULL once the worker has gone.
receive <- function(worker, milliseconds = 200) {
  processx::poll(list(worker$output), milliseconds)
  lines <- processx::conn_read_lines(worker$output)
  if (length(lines) > 0 || processx::conn_is_incomplete(worker$output)) lines
}

is_last <- function(reply) isTRUE(reply$type %in% c("result", "error"))

# Sends a line and returns the replies to it, but for progress, which is shown as it comes. An interrupt stops the job.
exchange <- function(line, show_progress) {
  program <- sparselme_path()
  if (own_session()$is_busy) {
    fail("A sparselme call is running, and another cannot start from within it.")
  }
  if (!identical(session$program, program)) {
    stop_worker()
  }
  is_new <- is.null(session$worker)
  worker <- if (is_new) start_worker(program) else session$worker
  replies <- NULL
  session$is_busy <- TRUE
  on.exit({
    session$is_busy <- FALSE
    if (is.null(replies)) cancel(worker)
  })
  replies <- converse(worker, line, show_progress)
  session$is_busy <- FALSE
  if (!any(vapply(replies, is_last, TRUE))) {
    stop_worker()

    # One that had died before the request came has done nothing.
    if (!is_new && length(replies) == 0) {
      return(exchange(line, show_progress))
    }
  }
  replies
}

converse <- function(worker, line, show_progress) {
  replies <- list()
  has_ended <- FALSE
  send(worker, line)
  while (!has_ended && !is.null(lines <- receive(worker))) {
    for (reply in lapply(lines, as_reply)) {
      has_ended <- has_ended || is_last(reply)
      replies <- c(replies, list(reply))
      if (reply$type == "progress") show_progress(reply$text)
    }
  }
  replies
}

# The runtime itself may write a line, as when it cannot start.
as_reply <- function(line) if (startsWith(line, "{\"")) jsonlite::parse_json(line) else list(type = "stray", text = line)

# Stops the running job and keeps the worker, unless that takes long or R is interrupted again.
cancel <- function(worker) {
  has_stopped <- FALSE
  on.exit(if (!has_stopped) stop_worker())
  send(worker, "{}")
  deadline <- Sys.time() + 10
  while (!has_stopped && Sys.time() < deadline && !is.null(lines <- receive(worker))) {
    has_stopped <- any(vapply(lapply(lines, as_reply), is_last, TRUE))
  }
}
