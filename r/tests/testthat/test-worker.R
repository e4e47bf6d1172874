# From its first process on, processx keeps mclapply() from hearing that forks have ended. So those get time to end.
start_r <- function(script) {
  Sys.sleep(0.5)
  processx::process$new(file.path(R.home("bin"), "Rscript"), c("-e", script),
    stdout = "|", stderr = "|", env = c("current", R_TESTS = ""), cleanup_tree = TRUE
  )
}

endless_fit <- "sparselme::sparselme(weight ~ (1 | Chick), ChickWeight, iterations = 1e6)"

test_that("one worker serves every call, and another takes over when it dies", {
  skip_without_program()
  fit <- quick(time ~ x + (1 | id), results())
  worker <- session$worker
  before <- predict(fit)
  expect_identical(session$worker$pid, worker$pid)
  tools::pskill(worker$pid, tools::SIGKILL)
  expect_identical(predict(fit), before)
  expect_false(session$worker$pid == worker$pid)
})

test_that("a fit outlives its folder, and an update leaves it as it was", {
  skip_without_program()
  old <- quick(time ~ x + (1 | id), results()[1:50, ])
  before <- predict(old)
  suppressWarnings(update(old, newdata = results()[51:60, ], quiet = TRUE))
  expect_identical(predict(old), before)
  unlink(kept_name(session$folders[[1]]$root), recursive = TRUE)
  expect_identical(predict(old), before)
})

test_that("forks have workers of their own", {
  skip_without_program()
  skip_on_os("windows")
  fit <- quick(time ~ x + (1 | id), results())
  pid <- session$worker$pid
  answers <- parallel::mclapply(1:2, function(fork) list(predict(fit), session$worker$pid, gc()), mc.cores = 2)
  expect_identical(lapply(answers, `[[`, 1), list(predict(fit), predict(fit)))
  expect_length(unique(c(pid, answers[[1]][[2]], answers[[2]][[2]])), 3)
  expect_identical(session$worker$pid, pid)
})

test_that("forks end cleanly before and after a fit", {
  skip_without_program()
  skip_on_os("windows")
  forks <- "invisible(parallel::mclapply(1:2, sqrt, mc.cores = 2));"
  r <- start_r(paste(
    forks, "invisible(sparselme::simulate_careers(2));", forks, "Sys.sleep(1);",
    "cat(sum(vapply(ps::ps_children(), ps::ps_status, '') == 'zombie'))"
  ))
  r$wait(60000)
  expect_identical(c(r$read_all_output(), r$read_all_error()), c("0", ""))
})

test_that("an interrupt stops the job and leaves the worker", {
  skip_without_program()
  skip_on_os("windows")
  r <- start_r(paste0(
    "pid <- function() sparselme:::session$worker$pid; invisible(sparselme::simulate_careers(2)); first <- pid();",
    "tryCatch(", endless_fit, ", interrupt = function(e) cat('stopped '));",
    "cat(nrow(sparselme::simulate_careers(2)) > 0, pid() == first)"
  ))
  r$poll_io(60000)
  r$interrupt()
  r$wait(30000)
  expect_identical(r$read_all_output(), "stopped TRUE TRUE")
})

test_that("the worker ends when R is killed", {
  skip_without_program()
  skip_on_os("windows")
  r <- start_r(paste0("invisible(sparselme::simulate_careers(2)); cat(sparselme:::session$worker$pid, fill = TRUE);", endless_fit))
  while (length(r$read_error_lines()) == 0 && r$is_alive()) r$poll_io(1000)
  worker <- ps::ps_handle(as.integer(r$read_output_lines()))
  tools::pskill(r$get_pid(), tools::SIGKILL)
  is_running <- function() ps::ps_is_running(worker) && !identical(try(ps::ps_status(worker), silent = TRUE), "zombie")
  deadline <- Sys.time() + 30
  while (is_running() && Sys.time() < deadline) Sys.sleep(0.1)
  expect_false(is_running())
})
