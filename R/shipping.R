# Putting the engine inside the installed package.

# R runs this file's top level once, in the source folder, as it installs the package. A configure
# script could do the same, but Windows would then need Rtools.
local({
  if (Sys.getenv("R_PACKAGE_NAME") == "pydimred" && file.exists("pyproject.toml")) {
    files <- c("pyproject.toml", list.files("pydimred", recursive = TRUE, full.names = TRUE))
    files <- files[!grepl("__pycache__", files, fixed = TRUE)]
    copies <- file.path(Sys.getenv("R_PACKAGE_DIR"), "python", files)
    for (folder in unique(dirname(copies))) dir.create(folder, FALSE, recursive = TRUE)
    stopifnot("The engine could not be copied into the package." = file.copy(files, copies, TRUE))
  }
})

# The folder that holds the engine: inside the installed package, or its source under load_all().
engine_home <- function() {
  root <- getNamespaceInfo("pydimred", "path")
  if (file.exists(file.path(root, "pyproject.toml"))) root else file.path(root, "python")
}

# Python itself and then its libraries, read from the one place that lists them.
requirements <- function() {
  lines <- readLines(file.path(engine_home(), "pyproject.toml"), encoding = "UTF-8")
  lines <- lines[!grepl("^ *#", lines)]
  first <- grep("^dependencies = ", lines)
  last <- first + match("]", lines[-seq_len(first)])
  in_quotes <- function(text) gsub('"', "", unlist(regmatches(text, gregexpr('"[^"]+"', text))))
  python <- paste0("python", in_quotes(grep("^requires-python", lines, value = TRUE)))
  specification <- c(python, in_quotes(lines[first:last]))
  data.frame(
    specification,
    package = sub(">=.*", "", specification),
    minimum = sub(".*>=([0-9.]+).*", "\\1", specification)
  )
}
