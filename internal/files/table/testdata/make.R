# Writes the made-up files of this folder with the package haven: Rscript make.R
library(haven)

people <- data.frame(name = c("Müller", "Peña", "Søn", ""), Income = c(1.234, -2500.5, NA, 1e-7))
people$children <- c(0L, 2L, NA, -100000L)
people$region <- labelled(c(1, 2, 1, 3), c(north = 1, "süd" = 2))
people$born <- as.Date(c("1959-12-31", "2024-02-29", NA, "1970-01-01"))
people$seen <- as.POSIXct(c("2024-03-15 14:30:05", NA, "1999-01-01 00:00:00", NA), tz = "UTC")
long <- function(times) c(strrep("abcdefghi.", times), "short", "", "x")

stata <- people
stata$trust <- labelled(c(4, tagged_na("a"), NA, tagged_na("z")), c(high = 4, refused = tagged_na("a")))
stata$month <- structure(c(-1, 0, 770, NA), format.stata = "%tm")
stata$quarter <- structure(c(-1, 0, 257, NA), format.stata = "%tq")
for (version in c(8, 10, 12)) write_dta(stata, sprintf("stata%d.dta", version), version = version)
stata$essay <- long(210)
for (version in 13:15) write_dta(stata, sprintf("stata%d.dta", version), version = version)

spss <- people
spss$trust <- labelled_spss(c(4, -9, 98, 99), c(high = 4, refused = -9), na_values = -9, na_range = c(97, 99))
spss$sex <- labelled_spss(c("f", "m", "x", "f"), c(female = "f", male = "m"), na_values = "x")
spss$a_rather_long_name <- labelled(c("self-employed", "other", "other", "other"), c(own = "self-employed"))
spss$essay <- long(60)
spss$last <- 1:4
write_sav(spss, "plain.sav", compress = "none")
write_sav(spss, "codes.sav", compress = "byte")
write_sav(spss, "blocks.zsav", compress = "zsav")
