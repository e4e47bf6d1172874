#' Find or install the program
#'
#' The package drives the `sparselme` program. It looks at `options(sparselme.path)`, then at the environment variable
#' `SPARSELME_PATH`, then on the `PATH`, and last where `install_sparselme()` puts it.
#'
#' @param archive The path or URL of the archive for this system, such as `sparselme-win-x64.zip`.
#' @param dir Where to unpack it, as a folder `sparselme`. That may replace an earlier installation, but nothing else.
#'   Anywhere but the default needs `options(sparselme.path)`.
#' @param must_exist Whether a missing program is an error. If not, the result is `NULL`.
#' @return The path of the program.
#' @examples
#' sparselme_path(must_exist = FALSE)
#' @export
sparselme_path <- function(must_exist = TRUE) {
  chosen <- c(getOption("sparselme.path"), Sys.getenv("SPARSELME_PATH"))
  chosen <- path.expand(utils::head(chosen[nzchar(chosen)], 1))
  places <- if (length(chosen) > 0) {
    c(chosen, file.path(chosen, program_name()))
  } else {
    c(Sys.which("sparselme"), installed_program(tools::R_user_dir("sparselme")))
  }
  found <- unname(places[utils::file_test("-f", places)])
  if (length(found) == 0 && must_exist) {
    fail(
      "The sparselme program was not found", sprintf(" at %s", chosen), ". Get the archive for your system, and run ",
      "install_sparselme(\"", archive_name(), "\"). If you have the program already, set options(sparselme.path = ...)."
    )
  }
  if (length(found) > 0) normalizePath(found[1])
}

#' @rdname sparselme_path
#' @export
install_sparselme <- function(archive, dir = tools::R_user_dir("sparselme")) {
  target <- file.path(dir, "sparselme")
  if (!is_our_installation(target)) {
    fail(target, " holds files that install_sparselme() did not put there. Move them away, or choose another dir. Nothing was changed.")
  }
  dir.create(dir, recursive = TRUE, showWarnings = FALSE)
  staging <- tempfile("unpacking", dir)
  dir.create(staging)
  on.exit(unlink(staging, recursive = TRUE))
  if (grepl("^https?://", archive)) {
    copy <- file.path(staging, basename(archive))

    # R's default of 60 s is too short for an archive of this size.
    earlier <- options(timeout = max(getOption("timeout"), 3600))
    on.exit(options(earlier), add = TRUE)
    utils::download.file(archive, copy, mode = "wb")
    archive <- copy
  }
  if (!utils::file_test("-f", archive)) {
    fail("There is no file ", archive, ".")
  }
  if (grepl("[.]zip$", archive)) utils::unzip(archive, exdir = staging) else utils::untar(archive, exdir = staging, tar = "internal")

  # An earlier copy stays until the new one is known to run.
  version <- run_installed(installed_program(staging), "--version")
  if (!is.null(attr(version, "status"))) {
    fail(archive, " holds no program that runs here. This system needs ", archive_name(), ".")
  }
  try_a_fit(installed_program(staging), file.path(staging, "trial"), archive)
  stop_worker()
  unpacked <- file.path(staging, "sparselme")
  writeLines(c(files_in(unpacked), manifest_name), file.path(unpacked, manifest_name))
  unlink(target, recursive = TRUE, expand = FALSE)
  if (!file.rename(unpacked, target)) {
    fail("Cannot replace the program in ", dir, ". Is it running?")
  }
  message("Installed sparselme ", trimws(version), ".")
  invisible(installed_program(dir))
}

# The program can start without its native libraries, which a fit then needs.
try_a_fit <- function(program, folder, archive) {
  dir.create(folder)
  rows <- file.path(folder, "rows.csv")
  utils::write.csv(data.frame(id = rep(1:6, 4), y = rep(1:6, 4) + sin(1:24)), rows, row.names = FALSE)
  cluster <- Sys.getenv("SPARSELME_CLUSTER", NA)
  Sys.unsetenv("SPARSELME_CLUSTER")
  on.exit(if (!is.na(cluster)) Sys.setenv(SPARSELME_CLUSTER = cluster))
  said <- run_installed(program, "fit", rows, "--formula=y ~ (1 | id)", "--iterations=20", "--quiet", "--out", file.path(folder, "fit"))
  if (!is.null(attr(said, "status"))) {
    fail("The program in ", archive, " starts here, but cannot fit a model. Nothing was installed. ", paste(said, collapse = " "))
  }
}

# What it printed, with a `status` if it failed.
run_installed <- function(program, ...) {
  failed <- function(error) structure(conditionMessage(error), status = 127)
  tryCatch(suppressWarnings(system2(program, shQuote(c(...)), stdout = TRUE, stderr = TRUE)), error = failed)
}

manifest_name <- "installed-files.txt"

files_in <- function(folder) list.files(folder, all.files = TRUE, recursive = TRUE)

# Whether there is nothing at a path but what was installed there.
is_our_installation <- function(target) {
  if (!dir.exists(target)) {
    return(!file.exists(target))
  }
  files <- setdiff(files_in(target), ".DS_Store")
  all(files %in% if (manifest_name %in% files) readLines(file.path(target, manifest_name)))
}

program_name <- function() if (.Platform$OS.type == "windows") "sparselme.exe" else "sparselme"

installed_program <- function(dir) file.path(dir, "sparselme", program_name())

archive_name <- function() {
  switch(Sys.info()[["sysname"]],
    Windows = "sparselme-win-x64.zip",
    Darwin = "sparselme-osx-arm64.tar.gz",
    sprintf("sparselme-linux-%s.tar.gz", if (R.version$arch == "aarch64") "arm64" else "x64")
  )
}
