# The thesis's Figures 6.4 and 6.5.
stores = "fast disk ram"
set xlabel "undecided transactions on the row"
set xrange [0.5:12.5]
set xtics 1
set logscale y
set format y "%.0f"
set style data linespoints

set output "stress-time.png"
set title "One more update of the row, from begin to vote"
set ylabel "microseconds"
plot for [i = 1:3] "stress.dat" index "doubling_".word(stores, i) using 1:2 \
       linetype i title "doubling update, ".word(stores, i), \
     for [i = 1:3] "stress.dat" index "incrementing_".word(stores, i) using 1:2 \
       linetype i dashtype 2 title "increment, ".word(stores, i)

set output "stress-space.png"
set multiplot layout 1, 2
set title "Values that the row may have"
set ylabel "tuples"
plot "stress.dat" index "doubling_fast" using 1:3 linetype 5 title "doubling update", \
     "stress.dat" index "incrementing_fast" using 1:3 linetype 5 dashtype 2 title "increment"
set title "What the file holds for them"
set ylabel "bytes"
plot for [i = 1:3] "stress.dat" index "doubling_".word(stores, i) using 1:4 \
       linetype i title "doubling update, ".word(stores, i), \
     for [i = 1:3] "stress.dat" index "incrementing_".word(stores, i) using 1:4 \
       linetype i dashtype 2 title "increment, ".word(stores, i)
unset multiplot
