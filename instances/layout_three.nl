g3 1 1 0	# problem unknown
 26 24 1 0 3 	# vars, constraints, objectives, ranges, eqns
 3 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 12 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 84 2 	# nonzeros in Jacobian, obj. gradient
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
o3	# /
n15
v2	#size[2,x]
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
C11	#rows[12]
n0
C12	#rows[13]
n0
C13	#rows[14]
n0
C14	#rows[15]
n0
C15	#rows[16]
n0
C16	#rows[17]
n0
C17	#rows[18]
n0
C18	#rows[19]
n0
C19	#rows[20]
n0
C20	#rows[21]
n0
C21	#rows[22]
n0
C22	#rows[23]
n0
C23	#rows[24]
n0
O0 0	#perimeter
n0
x0	# initial guess
r	#24 ranges (rhs's)
1 0	#rows[1]
1 0	#rows[2]
1 0	#rows[3]
1 0	#rows[4]
1 0	#rows[5]
1 0	#rows[6]
1 0	#rows[7]
1 0	#rows[8]
1 0	#rows[9]
1 30	#rows[10]
1 30	#rows[11]
1 30	#rows[12]
1 30	#rows[13]
1 30	#rows[14]
1 30	#rows[15]
1 30	#rows[16]
1 30	#rows[17]
1 30	#rows[18]
1 30	#rows[19]
1 30	#rows[20]
1 30	#rows[21]
4 1	#rows[22]
4 1	#rows[23]
4 1	#rows[24]
b	#26 bounds (on variables)
0 2 10	#size[0,x]
0 2 10	#size[1,x]
0 2 10	#size[2,x]
0 0 20	#extent[x]
0 0 20	#extent[y]
0 2 10	#size[0,y]
0 2 10	#size[1,y]
0 2 10	#size[2,y]
0 0 20	#corner[0,x]
0 0 20	#corner[0,y]
0 0 20	#corner[1,x]
0 0 20	#corner[1,y]
0 0 20	#corner[2,x]
0 0 20	#corner[2,y]
0 0 1	#before[0,1,x]
0 0 1	#before[0,1,y]
0 0 1	#before[0,2,x]
0 0 1	#before[0,2,y]
0 0 1	#before[1,0,x]
0 0 1	#before[1,0,y]
0 0 1	#before[1,2,x]
0 0 1	#before[1,2,y]
0 0 1	#before[2,0,x]
0 0 1	#before[2,0,y]
0 0 1	#before[2,1,x]
0 0 1	#before[2,1,y]
k25	#intermediate Jacobian column lengths
4
8
12
15
18
22
26
30
35
40
45
50
55
60
62
64
66
68
70
72
74
76
78
80
82
J0 2	#rows[1]
0 0
5 -1
J1 2	#rows[2]
1 0
6 -1
J2 2	#rows[3]
2 0
7 -1
J3 3	#rows[4]
0 1
3 -1
8 1
J4 3	#rows[5]
4 -1
5 1
9 1
J5 3	#rows[6]
1 1
3 -1
10 1
J6 3	#rows[7]
4 -1
6 1
11 1
J7 3	#rows[8]
2 1
3 -1
12 1
J8 3	#rows[9]
4 -1
7 1
13 1
J9 4	#rows[10]
0 1
8 1
10 -1
14 30
J10 4	#rows[11]
5 1
9 1
11 -1
15 30
J11 4	#rows[12]
0 1
8 1
12 -1
16 30
J12 4	#rows[13]
5 1
9 1
13 -1
17 30
J13 4	#rows[14]
1 1
8 -1
10 1
18 30
J14 4	#rows[15]
6 1
9 -1
11 1
19 30
J15 4	#rows[16]
1 1
10 1
12 -1
20 30
J16 4	#rows[17]
6 1
11 1
13 -1
21 30
J17 4	#rows[18]
2 1
8 -1
12 1
22 30
J18 4	#rows[19]
7 1
9 -1
13 1
23 30
J19 4	#rows[20]
2 1
10 -1
12 1
24 30
J20 4	#rows[21]
7 1
11 -1
13 1
25 30
J21 4	#rows[22]
14 1
15 1
18 1
19 1
J22 4	#rows[23]
16 1
17 1
22 1
23 1
J23 4	#rows[24]
20 1
21 1
24 1
25 1
G0 2	#perimeter
3 2
4 2
