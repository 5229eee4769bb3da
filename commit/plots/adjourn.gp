# The thesis's Figures 4.4 and 4.5, from the tables of `bst-sim adjourn` with 0 and 3 repeats.
policies = "adjourn block-25 block-50 block-100 block-250 block-500 block-750"
colours = "#0072b2 #f0b060 #e08a30 #d55e00 #a04400 #703000 #301400"
titles = "'Committed, with one try' 'Committed, with three repeats' 'Blocking time, with one try'"
rows(repeats, policy) = sprintf("< awk '$1 == \"%s\"' adjourn-%d.dat", policy, repeats)

set output "adjourn.png"
set multiplot layout 1, 3 margins 0.06, 0.97, 0.25, 0.91 spacing 0.09
set style data linespoints
set xlabel "disconnections"
set xtics 0, 2500
do for [panel = 1:3] {
  eval panel == 2 ? "set key at screen 0.5, 0.01 center bottom vertical maxrows 2" : "unset key"
  set title word(titles, panel)
  eval panel < 3 ? "set yrange [0:135]" : "set yrange [0:*]"
  plot for [p = 1:7] rows(panel == 2 ? 3 : 0, word(policies, p)) using 2:(column(panel < 3 ? 3 : 7)) \
         linewidth (p == 1 ? 3 : 1.5) linecolor rgb word(colours, p) pointtype (p == 1 ? 7 : 2 * p - 2) \
         title word(policies, p)
}
unset multiplot
