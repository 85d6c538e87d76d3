g3 1 1 0	# problem unknown
 7 2 1 1 1 	# vars, constraints, objectives, ranges, eqns
 1 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 6 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 6 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 13 1 	# nonzeros in Jacobian, obj. gradient
 9 7	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[2]
o16	#-
o54	# sumlist
8	# (n)
o5	#^
o54	# sumlist
6	# (n)
o2	#*
n-0.09473280337805035
v0	#lots[0]
o2	#*
n0.234987632838584
v1	#lots[1]
o2	#*
n0.0037416057312030515
v2	#lots[2]
o2	#*
n-0.0062676155813214535
v3	#lots[3]
o2	#*
n0.2982579342041851
v4	#lots[4]
o2	#*
n0.08810540300897918
v5	#lots[5]
n2
o5	#^
o54	# sumlist
6	# (n)
o2	#*
n0.23458458050975553
v0	#lots[0]
o2	#*
n0.09054128347973397
v1	#lots[1]
o2	#*
n0.1556272562176648
v2	#lots[2]
o2	#*
n-0.03975343039059043
v3	#lots[3]
o2	#*
n0.15394426331407537
v4	#lots[4]
o2	#*
n0.24721812285731873
v5	#lots[5]
n2
o2	#*
n0.03092724841533205
o5	#^
v0	#lots[0]
n2
o2	#*
n0.03965007424805961
o5	#^
v1	#lots[1]
n2
o2	#*
n0.0368564590147837
o5	#^
v2	#lots[2]
n2
o2	#*
n0.012561257529079892
o5	#^
v3	#lots[3]
n2
o2	#*
n0.040329209851472696
o5	#^
v4	#lots[4]
n2
o2	#*
n0.033643983317252706
o5	#^
v5	#lots[5]
n2
C1	#rows[1]
n0
O0 0	#objective
n0
x0	# initial guess
r	#2 ranges (rhs's)
4 0.0	#rows[2]
0 95 100	#rows[1]
b	#7 bounds (on variables)
0 0 30	#lots[0]
0 0 30	#lots[1]
0 0 30	#lots[2]
0 0 30	#lots[3]
0 0 30	#lots[4]
0 0 30	#lots[5]
3	#risk
k6	#intermediate Jacobian column lengths
2
4
6
8
10
12
J0 7	#rows[2]
0 0
1 0
2 0
3 0
4 0
5 0
6 1
J1 6	#rows[1]
0 1.9518585083675655
1 3.1769169011838074
2 2.479820666192317
3 3.415680154384778
4 3.502881216432216
5 1.2621154369592524
G0 1	#objective
6 1
