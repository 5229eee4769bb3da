# The thesis's Figure 6.6. A dot marks where a run has done all that it can.
rates = "0.01 0.05 0.1"
percents = "1% 5% 10%"
set datafile separator ","
set output "thesis.png"
set title "294 TPC-C transactions, 41.8% writing; withheld decisions never arrive"
set xlabel "milliseconds"
set ylabel "% finished"
set yrange [0:100]
set key outside right center
run(policy, i) = "thesis-".policy."-".word(rates, i).".csv"
last(file) = "< tail -n 1 ".file
plot for [i = 1:3] run("bst", i) skip 1 using ($1 * 1000):($2 / 2.94) with lines \
       linetype i title "Bistate, ".word(percents, i)." blocked", \
     for [i = 1:3] run("block", i) skip 1 using ($1 * 1000):($2 / 2.94) with lines \
       linetype i dashtype 2 title "locking, ".word(percents, i)." blocked", \
     for [i = 1:3] for [policy in "bst block"] last(run(policy, i)) using ($1 * 1000):($2 / 2.94) \
       with points linetype i pointtype 7 notitle
