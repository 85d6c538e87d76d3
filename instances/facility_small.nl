g3 1 1 0	# problem unknown
 28 30 1 0 6 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 24 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 4 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 72 28 	# nonzeros in Jacobian, obj. gradient
 8 10	# max name lengths: constraints, variables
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
C23	#rows[24]
n0
C24	#rows[25]
n0
C25	#rows[26]
n0
C26	#rows[27]
n0
C27	#rows[28]
n0
C28	#rows[29]
n0
C29	#rows[30]
n0
O0 0	#cost
o54	# sumlist
24	# (n)
o2	#*
n32.80348589444926
o5	#^
v0	#share[0,0]
n2
o2	#*
n32.5923086029793
o5	#^
v1	#share[0,1]
n2
o2	#*
n42.12091533064802
o5	#^
v2	#share[0,2]
n2
o2	#*
n13.421445540500683
o5	#^
v3	#share[0,3]
n2
o2	#*
n5.438095043361539
o5	#^
v4	#share[0,4]
n2
o2	#*
n44.82177491880469
o5	#^
v5	#share[0,5]
n2
o2	#*
n28.28961113201126
o5	#^
v6	#share[1,0]
n2
o2	#*
n7.669078078816383
o5	#^
v7	#share[1,1]
n2
o2	#*
n10.118695492122296
o5	#^
v8	#share[1,2]
n2
o2	#*
n22.590821228030812
o5	#^
v9	#share[1,3]
n2
o2	#*
n34.93116913506379
o5	#^
v10	#share[1,4]
n2
o2	#*
n10.532930805687876
o5	#^
v11	#share[1,5]
n2
o2	#*
n23.276590966671886
o5	#^
v12	#share[2,0]
n2
o2	#*
n13.629627283289224
o5	#^
v13	#share[2,1]
n2
o2	#*
n20.836875006043574
o5	#^
v14	#share[2,2]
n2
o2	#*
n11.064569207598842
o5	#^
v15	#share[2,3]
n2
o2	#*
n22.517970055832578
o5	#^
v16	#share[2,4]
n2
o2	#*
n23.334366799748096
o5	#^
v17	#share[2,5]
n2
o2	#*
n37.719766711810195
o5	#^
v18	#share[3,0]
n2
o2	#*
n16.03118208896288
o5	#^
v19	#share[3,1]
n2
o2	#*
n31.774666876243735
o5	#^
v20	#share[3,2]
n2
o2	#*
n8.674968263258119
o5	#^
v21	#share[3,3]
n2
o2	#*
n18.03520625524117
o5	#^
v22	#share[3,4]
n2
o2	#*
n31.92950920184609
o5	#^
v23	#share[3,5]
n2
x0	# initial guess
r	#30 ranges (rhs's)
4 1	#rows[1]
4 1	#rows[2]
4 1	#rows[3]
4 1	#rows[4]
4 1	#rows[5]
4 1	#rows[6]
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
1 0	#rows[21]
1 0	#rows[22]
1 0	#rows[23]
1 0	#rows[24]
1 0	#rows[25]
1 0	#rows[26]
1 0	#rows[27]
1 0	#rows[28]
1 0	#rows[29]
1 0	#rows[30]
b	#28 bounds (on variables)
0 0 1	#share[0,0]
0 0 1	#share[0,1]
0 0 1	#share[0,2]
0 0 1	#share[0,3]
0 0 1	#share[0,4]
0 0 1	#share[0,5]
0 0 1	#share[1,0]
0 0 1	#share[1,1]
0 0 1	#share[1,2]
0 0 1	#share[1,3]
0 0 1	#share[1,4]
0 0 1	#share[1,5]
0 0 1	#share[2,0]
0 0 1	#share[2,1]
0 0 1	#share[2,2]
0 0 1	#share[2,3]
0 0 1	#share[2,4]
0 0 1	#share[2,5]
0 0 1	#share[3,0]
0 0 1	#share[3,1]
0 0 1	#share[3,2]
0 0 1	#share[3,3]
0 0 1	#share[3,4]
0 0 1	#share[3,5]
0 0 1	#open[0]
0 0 1	#open[1]
0 0 1	#open[2]
0 0 1	#open[3]
k27	#intermediate Jacobian column lengths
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
28
30
32
34
36
38
40
42
44
46
48
54
60
66
J0 4	#rows[1]
0 1
6 1
12 1
18 1
J1 4	#rows[2]
1 1
7 1
13 1
19 1
J2 4	#rows[3]
2 1
8 1
14 1
20 1
J3 4	#rows[4]
3 1
9 1
15 1
21 1
J4 4	#rows[5]
4 1
10 1
16 1
22 1
J5 4	#rows[6]
5 1
11 1
17 1
23 1
J6 2	#rows[7]
0 1
24 -1
J7 2	#rows[8]
1 1
24 -1
J8 2	#rows[9]
2 1
24 -1
J9 2	#rows[10]
3 1
24 -1
J10 2	#rows[11]
4 1
24 -1
J11 2	#rows[12]
5 1
24 -1
J12 2	#rows[13]
6 1
25 -1
J13 2	#rows[14]
7 1
25 -1
J14 2	#rows[15]
8 1
25 -1
J15 2	#rows[16]
9 1
25 -1
J16 2	#rows[17]
10 1
25 -1
J17 2	#rows[18]
11 1
25 -1
J18 2	#rows[19]
12 1
26 -1
J19 2	#rows[20]
13 1
26 -1
J20 2	#rows[21]
14 1
26 -1
J21 2	#rows[22]
15 1
26 -1
J22 2	#rows[23]
16 1
26 -1
J23 2	#rows[24]
17 1
26 -1
J24 2	#rows[25]
18 1
27 -1
J25 2	#rows[26]
19 1
27 -1
J26 2	#rows[27]
20 1
27 -1
J27 2	#rows[28]
21 1
27 -1
J28 2	#rows[29]
22 1
27 -1
J29 2	#rows[30]
23 1
27 -1
G0 28	#cost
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
12 0
13 0
14 0
15 0
16 0
17 0
18 0
19 0
20 0
21 0
22 0
23 0
24 10.763375829803824
25 26.2423741838049
26 38.174474883355316
27 21.436127130646373
