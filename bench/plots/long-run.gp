# The long run. On the right, a dot marks where a run has done all that it can.
runs = "bst-0 bst-0.01 bst-0.1 postgres-0.01 block-0.01"
array labels[5] = ["Bistate, no decision withheld", "Bistate, 1% never decided", "Bistate, 10% decided late", \
                   "PostgreSQL, 1% never decided", "row locks, 1% never decided"]
array styles[5] = [5, 1, 3, 2, 4]
file(i) = "long-".word(runs, i).".csv"
set datafile separator ","
set output "long-run.png"
set multiplot layout 1, 2 title "10,000 TPC-C transactions under two-phase commit" font "sans,13"
set yrange [0:10200]
set ylabel "finished"
set xlabel "submitted"
set xtics 2000
plot for [i = 1:5] file(i) skip 1 using 3:2 with lines linetype styles[i] title labels[i]
unset key
set xlabel "seconds"
set xtics autofreq
plot for [i = 1:5] file(i) skip 1 using 1:2 with lines linetype styles[i], \
     for [i = 1:5] "< tail -n 1 ".file(i) using 1:2 with points linetype styles[i] pointtype 7
unset multiplot
