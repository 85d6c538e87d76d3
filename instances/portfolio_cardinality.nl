g3 1 1 0	# problem unknown
 20 23 1 0 1 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 10 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 10 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 70 10 	# nonzeros in Jacobian, obj. gradient
 8 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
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
O0 0	#variance
o2	#*
n1000
o54	# sumlist
12	# (n)
o5	#^
o54	# sumlist
10	# (n)
o2	#*
n0.2343060415679479
v0	#weight[0]
o2	#*
n0.07310682716202135
v1	#weight[1]
o2	#*
n0.2049120329831768
v2	#weight[2]
o2	#*
n-0.09915757865955573
v3	#weight[3]
o2	#*
n0.07815487762192058
v4	#weight[4]
o2	#*
n0.18861601293631305
v5	#weight[5]
o2	#*
n-0.008495111491818946
v6	#weight[6]
o2	#*
n0.2781082782215689
v7	#weight[7]
o2	#*
n0.2605709830445935
v8	#weight[8]
o2	#*
n-0.08776400678657859
v9	#weight[9]
n2
o5	#^
o54	# sumlist
10	# (n)
o2	#*
n-0.08982165560261568
v0	#weight[0]
o2	#*
n0.11656498911739863
v1	#weight[1]
o2	#*
n0.2756596651114043
v2	#weight[2]
o2	#*
n0.05248169507528497
v3	#weight[3]
o2	#*
n-0.01336024114775465
v4	#weight[4]
o2	#*
n0.06884663023308693
v5	#weight[5]
o2	#*
n-0.08838368497005283
v6	#weight[6]
o2	#*
n-0.011323333490785986
v7	#weight[7]
o2	#*
n0.07515503746022884
v8	#weight[8]
o2	#*
n0.09832489655274027
v9	#weight[9]
n2
o2	#*
n0.019323378010302907
o5	#^
v0	#weight[0]
n2
o2	#*
n0.019234661661639372
o5	#^
v1	#weight[1]
n2
o2	#*
n0.018751241493507546
o5	#^
v2	#weight[2]
n2
o2	#*
n0.028384138629509344
o5	#^
v3	#weight[3]
n2
o2	#*
n0.021591264583619423
o5	#^
v4	#weight[4]
n2
o2	#*
n0.010859588210636355
o5	#^
v5	#weight[5]
n2
o2	#*
n0.04350311902650292
o5	#^
v6	#weight[6]
n2
o2	#*
n0.03225817290609734
o5	#^
v7	#weight[7]
n2
o2	#*
n0.035691774517297825
o5	#^
v8	#weight[8]
n2
o2	#*
n0.017436250635788707
o5	#^
v9	#weight[9]
n2
x0	# initial guess
r	#23 ranges (rhs's)
1 0	#rows[1]
1 0	#rows[2]
1 0	#rows[3]
1 0	#rows[4]
1 0	#rows[5]
1 0	#rows[6]
1 0	#rows[7]
1 0	#rows[8]
1 0	#rows[9]
1 0	#rows[10]
1 0	#rows[11]
1 0	#rows[12]
1 0	#rows[13]
1 0	#rows[14]
1 0	#rows[15]
1 0	#rows[16]
1 0	#rows[17]
1 0	#rows[18]
1 0	#rows[19]
1 0	#rows[20]
4 1	#rows[21]
1 3	#rows[22]
2 0.085	#rows[23]
b	#20 bounds (on variables)
0 0 1	#weight[0]
0 0 1	#weight[1]
0 0 1	#weight[2]
0 0 1	#weight[3]
0 0 1	#weight[4]
0 0 1	#weight[5]
0 0 1	#weight[6]
0 0 1	#weight[7]
0 0 1	#weight[8]
0 0 1	#weight[9]
0 0 1	#held[0]
0 0 1	#held[1]
0 0 1	#held[2]
0 0 1	#held[3]
0 0 1	#held[4]
0 0 1	#held[5]
0 0 1	#held[6]
0 0 1	#held[7]
0 0 1	#held[8]
0 0 1	#held[9]
k19	#intermediate Jacobian column lengths
4
8
12
16
20
24
28
32
36
40
43
46
49
52
55
58
61
64
67
J0 2	#rows[1]
0 1
10 -0.6
J1 2	#rows[2]
0 -1
10 0.1
J2 2	#rows[3]
1 1
11 -0.6
J3 2	#rows[4]
1 -1
11 0.1
J4 2	#rows[5]
2 1
12 -0.6
J5 2	#rows[6]
2 -1
12 0.1
J6 2	#rows[7]
3 1
13 -0.6
J7 2	#rows[8]
3 -1
13 0.1
J8 2	#rows[9]
4 1
14 -0.6
J9 2	#rows[10]
4 -1
14 0.1
J10 2	#rows[11]
5 1
15 -0.6
J11 2	#rows[12]
5 -1
15 0.1
J12 2	#rows[13]
6 1
16 -0.6
J13 2	#rows[14]
6 -1
16 0.1
J14 2	#rows[15]
7 1
17 -0.6
J15 2	#rows[16]
7 -1
17 0.1
J16 2	#rows[17]
8 1
18 -0.6
J17 2	#rows[18]
8 -1
18 0.1
J18 2	#rows[19]
9 1
19 -0.6
J19 2	#rows[20]
9 -1
19 0.1
J20 10	#rows[21]
0 1
1 1
2 1
3 1
4 1
5 1
6 1
7 1
8 1
9 1
J21 10	#rows[22]
10 1
11 1
12 1
13 1
14 1
15 1
16 1
17 1
18 1
19 1
J22 10	#rows[23]
0 0.03612370929348815
1 0.12169204843246793
2 0.1116529542771937
3 0.05060828308873061
4 0.07945221045103291
5 0.07393892777464858
6 0.09819115672673157
7 0.11464680213626159
8 0.03126315041290819
9 0.02340169718264076
G0 10	#variance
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
