# Kill percentage against load.
policies = "bst block prompt active"
array settings[3] = ["0% lost, log 8 ms", "1% lost, log 8 ms", "0% lost, log 1 ms"]
array titles[3] = ["Every decision arrives", "1% lost for 100 arrivals", "Fast commit phase (own scale)"]
set output "deadlines.png"
set multiplot layout 1, 3
set xlabel "arrivals per second"
set ylabel "% killed at their deadline"
set xrange [40:210]
set xtics 50
do for [panel = 1:3] {
  set title titles[panel]
  set yrange [0:panel == 3 ? 10 : 70]
  plot for [i = 1:4] "deadlines.dat" index word(policies, i).": ".settings[panel] \
         with linespoints linetype i title word(policies, i)
  unset ylabel
}
unset multiplot
