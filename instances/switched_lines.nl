g3 1 1 0	# problem unknown
 12 1 1 0 0 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 12 12 12 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 6 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 12 12 	# nonzeros in Jacobian, obj. gradient
 7 8	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
o54	# sumlist
6	# (n)
o2	#*
v6	#open[0]
v0	#speed[0]
o2	#*
v7	#open[1]
v1	#speed[1]
o2	#*
v8	#open[2]
v2	#speed[2]
o2	#*
v9	#open[3]
v3	#speed[3]
o2	#*
v10	#open[4]
v4	#speed[4]
o2	#*
v11	#open[5]
v5	#speed[5]
O0 0	#cost
o54	# sumlist
6	# (n)
o2	#*
v6	#open[0]
o0	#+
o44	#exp
o2	#*
n0.47076116244666366
v0	#speed[0]
n10
o2	#*
v7	#open[1]
o0	#+
o44	#exp
o2	#*
n0.5291323856929842
v1	#speed[1]
n20
o2	#*
v8	#open[2]
o0	#+
o44	#exp
o2	#*
n0.3353756111013183
v2	#speed[2]
n12
o2	#*
v9	#open[3]
o0	#+
o44	#exp
o2	#*
n0.4348473194366214
v3	#speed[3]
n20
o2	#*
v10	#open[4]
o0	#+
o44	#exp
o2	#*
n0.4138845669971183
v4	#speed[4]
n18
o2	#*
v11	#open[5]
o0	#+
o44	#exp
o2	#*
n0.3281578760322705
v5	#speed[5]
n11
x0	# initial guess
r	#1 ranges (rhs's)
2 15.0	#rows[1]
b	#12 bounds (on variables)
0 1 8	#speed[0]
0 1 8	#speed[1]
0 1 8	#speed[2]
0 1 8	#speed[3]
0 1 8	#speed[4]
0 1 8	#speed[5]
0 0 1	#open[0]
0 0 1	#open[1]
0 0 1	#open[2]
0 0 1	#open[3]
0 0 1	#open[4]
0 0 1	#open[5]
k11	#intermediate Jacobian column lengths
1
2
3
4
5
6
7
8
9
10
11
J0 12	#rows[1]
0 0
1 0
2 0
3 0
4 0
5 0
6 0
7 0
8 0
9 0
10 0
11 0
G0 12	#cost
0 0
1 0
2 0
3 0
4 0
5 0
6 0
7 0
8 0
9 0
10 0
11 0
