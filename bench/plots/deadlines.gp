# Kill percentage against load.
policies = "bst block prompt active"
set output "deadlines.png"
set multiplot layout 1, 2
set xlabel "arrivals per second"
set ylabel "% killed at their deadline"
set xrange [0:*]
set yrange [0:100]
set style data linespoints
set title "Every decision arrives"
plot for [i = 1:4] "deadlines.dat" index word(policies, i)."-0%" linetype i title word(policies, i)
set title "1% of the decisions are lost for 100 arrivals"
plot for [i = 1:4] "deadlines.dat" index word(policies, i)."-1%" linetype i title word(policies, i)
unset multiplot
