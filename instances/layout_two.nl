g3 1 1 0	# problem unknown
 14 11 1 0 1 	# vars, constraints, objectives, ranges, eqns
 2 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 4 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 36 2 	# nonzeros in Jacobian, obj. gradient
 9 13	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
o3	# /
n24
v0	#size[0,x]
C1	#rows[2]
o3	# /
n35
v1	#size[1,x]
C2	#rows[3]
n0
C3	#rows[4]
n0
C4	#rows[5]
n0
C5	#rows[6]
n0
C6	#rows[7]
n0
C7	#rows[8]
n0
C8	#rows[9]
n0
C9	#rows[10]
n0
C10	#rows[11]
n0
O0 0	#perimeter
n0
x0	# initial guess
r	#11 ranges (rhs's)
1 0	#rows[1]
1 0	#rows[2]
1 0	#rows[3]
1 0	#rows[4]
1 0	#rows[5]
1 0	#rows[6]
1 30	#rows[7]
1 30	#rows[8]
1 30	#rows[9]
1 30	#rows[10]
4 1	#rows[11]
b	#14 bounds (on variables)
0 2 10	#size[0,x]
0 2 10	#size[1,x]
0 0 20	#extent[x]
0 0 20	#extent[y]
0 2 10	#size[0,y]
0 2 10	#size[1,y]
0 0 20	#corner[0,x]
0 0 20	#corner[0,y]
0 0 20	#corner[1,x]
0 0 20	#corner[1,y]
0 0 1	#before[0,1,x]
0 0 1	#before[0,1,y]
0 0 1	#before[1,0,x]
0 0 1	#before[1,0,y]
k13	#intermediate Jacobian column lengths
3
6
8
10
13
16
19
22
25
28
30
32
34
J0 2	#rows[1]
0 0
4 -1
J1 2	#rows[2]
1 0
5 -1
J2 3	#rows[3]
0 1
2 -1
6 1
J3 3	#rows[4]
3 -1
4 1
7 1
J4 3	#rows[5]
1 1
2 -1
8 1
J5 3	#rows[6]
3 -1
5 1
9 1
J6 4	#rows[7]
0 1
6 1
8 -1
10 30
J7 4	#rows[8]
4 1
7 1
9 -1
11 30
J8 4	#rows[9]
1 1
6 -1
8 1
12 30
J9 4	#rows[10]
5 1
7 -1
9 1
13 30
J10 4	#rows[11]
10 1
11 1
12 1
13 1
G0 2	#perimeter
2 2
3 2
