# Loading recipes asks the system for its time zone, which warns in a container without systemd.
withr::local_envvar(TZ = "UTC", .local_envir = testthat::teardown_env())
