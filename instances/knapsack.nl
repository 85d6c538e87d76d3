g3 1 1 0	# problem unknown
 14 2 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 14 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 28 14 	# nonzeros in Jacobian, obj. gradient
 7 8	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
O0 1	#value
n0
x0	# initial guess
r	#2 ranges (rhs's)
1 98	#rows[1]
1 98	#rows[2]
b	#14 bounds (on variables)
0 0 1	#take[0]
0 0 1	#take[1]
0 0 1	#take[2]
0 0 1	#take[3]
0 0 1	#take[4]
0 0 1	#take[5]
0 0 1	#take[6]
0 0 1	#take[7]
0 0 1	#take[8]
0 0 1	#take[9]
0 0 1	#take[10]
0 0 1	#take[11]
0 0 1	#take[12]
0 0 1	#take[13]
k13	#intermediate Jacobian column lengths
2
4
6
8
10
12
14
16
18
20
22
24
26
J0 14	#rows[1]
0 9
1 23
2 30
3 29
4 7
5 13
6 8
7 20
8 29
9 19
10 20
11 25
12 17
13 30
J1 14	#rows[2]
0 11
1 8
2 20
3 5
4 17
5 18
6 24
7 29
8 29
9 5
10 27
11 19
12 13
13 28
G0 14	#value
0 24
1 47
2 16
3 30
4 11
5 11
6 11
7 44
8 10
9 34
10 23
11 37
12 11
13 43
