g3 1 1 0	# problem unknown
 24 35 1 8 3 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 12 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 12 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 76 24 	# nonzeros in Jacobian, obj. gradient
 8 12	# max name lengths: constraints, variables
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
C30	#rows[31]
n0
C31	#rows[32]
n0
C32	#rows[33]
n0
C33	#rows[34]
n0
C34	#rows[35]
n0
O0 0	#cost
o54	# sumlist
12	# (n)
o2	#*
o0	#+
o2	#*
n0.06582647713859684
v0	#power[0,0]
n13.084602421623396
v0	#power[0,0]
o2	#*
o0	#+
o2	#*
n0.06582647713859684
v1	#power[0,1]
n13.084602421623396
v1	#power[0,1]
o2	#*
o0	#+
o2	#*
n0.06582647713859684
v2	#power[0,2]
n13.084602421623396
v2	#power[0,2]
o2	#*
o0	#+
o2	#*
n0.046969463887324286
v3	#power[1,0]
n10.972610522551646
v3	#power[1,0]
o2	#*
o0	#+
o2	#*
n0.046969463887324286
v4	#power[1,1]
n10.972610522551646
v4	#power[1,1]
o2	#*
o0	#+
o2	#*
n0.046969463887324286
v5	#power[1,2]
n10.972610522551646
v5	#power[1,2]
o2	#*
o0	#+
o2	#*
n0.025631575206454094
v6	#power[2,0]
n12.73234010681308
v6	#power[2,0]
o2	#*
o0	#+
o2	#*
n0.025631575206454094
v7	#power[2,1]
n12.73234010681308
v7	#power[2,1]
o2	#*
o0	#+
o2	#*
n0.025631575206454094
v8	#power[2,2]
n12.73234010681308
v8	#power[2,2]
o2	#*
o0	#+
o2	#*
n0.0459660240743032
v9	#power[3,0]
n13.014590623519219
v9	#power[3,0]
o2	#*
o0	#+
o2	#*
n0.0459660240743032
v10	#power[3,1]
n13.014590623519219
v10	#power[3,1]
o2	#*
o0	#+
o2	#*
n0.0459660240743032
v11	#power[3,2]
n13.014590623519219
v11	#power[3,2]
x0	# initial guess
r	#35 ranges (rhs's)
1 0	#rows[1]
1 0	#rows[2]
1 0	#rows[3]
1 0	#rows[4]
0 -45 45	#rows[5]
1 0	#rows[6]
1 0	#rows[7]
0 -45 45	#rows[8]
1 0	#rows[9]
1 0	#rows[10]
1 0	#rows[11]
1 0	#rows[12]
0 -45 45	#rows[13]
1 0	#rows[14]
1 0	#rows[15]
0 -45 45	#rows[16]
1 0	#rows[17]
1 0	#rows[18]
1 0	#rows[19]
1 0	#rows[20]
0 -45 45	#rows[21]
1 0	#rows[22]
1 0	#rows[23]
0 -45 45	#rows[24]
1 0	#rows[25]
1 0	#rows[26]
1 0	#rows[27]
1 0	#rows[28]
0 -45 45	#rows[29]
1 0	#rows[30]
1 0	#rows[31]
0 -45 45	#rows[32]
4 120	#rows[33]
4 210	#rows[34]
4 160	#rows[35]
b	#24 bounds (on variables)
0 0 100	#power[0,0]
0 0 100	#power[0,1]
0 0 100	#power[0,2]
0 0 100	#power[1,0]
0 0 100	#power[1,1]
0 0 100	#power[1,2]
0 0 100	#power[2,0]
0 0 100	#power[2,1]
0 0 100	#power[2,2]
0 0 100	#power[3,0]
0 0 100	#power[3,1]
0 0 100	#power[3,2]
0 0 1	#running[0,0]
0 0 1	#running[0,1]
0 0 1	#running[0,2]
0 0 1	#running[1,0]
0 0 1	#running[1,1]
0 0 1	#running[1,2]
0 0 1	#running[2,0]
0 0 1	#running[2,1]
0 0 1	#running[2,2]
0 0 1	#running[3,0]
0 0 1	#running[3,1]
0 0 1	#running[3,2]
k23	#intermediate Jacobian column lengths
4
9
13
17
22
26
30
35
39
43
48
52
54
56
58
60
62
64
66
68
70
72
74
J0 2	#rows[1]
0 1
12 -100
J1 2	#rows[2]
0 -1
12 25
J2 2	#rows[3]
1 1
13 -100
J3 2	#rows[4]
1 -1
13 25
J4 2	#rows[5]
0 -1
1 1
J5 2	#rows[6]
2 1
14 -100
J6 2	#rows[7]
2 -1
14 25
J7 2	#rows[8]
1 -1
2 1
J8 2	#rows[9]
3 1
15 -100
J9 2	#rows[10]
3 -1
15 25
J10 2	#rows[11]
4 1
16 -100
J11 2	#rows[12]
4 -1
16 25
J12 2	#rows[13]
3 -1
4 1
J13 2	#rows[14]
5 1
17 -100
J14 2	#rows[15]
5 -1
17 25
J15 2	#rows[16]
4 -1
5 1
J16 2	#rows[17]
6 1
18 -100
J17 2	#rows[18]
6 -1
18 25
J18 2	#rows[19]
7 1
19 -100
J19 2	#rows[20]
7 -1
19 25
J20 2	#rows[21]
6 -1
7 1
J21 2	#rows[22]
8 1
20 -100
J22 2	#rows[23]
8 -1
20 25
J23 2	#rows[24]
7 -1
8 1
J24 2	#rows[25]
9 1
21 -100
J25 2	#rows[26]
9 -1
21 25
J26 2	#rows[27]
10 1
22 -100
J27 2	#rows[28]
10 -1
22 25
J28 2	#rows[29]
9 -1
10 1
J29 2	#rows[30]
11 1
23 -100
J30 2	#rows[31]
11 -1
23 25
J31 2	#rows[32]
10 -1
11 1
J32 4	#rows[33]
0 1
3 1
6 1
9 1
J33 4	#rows[34]
1 1
4 1
7 1
10 1
J34 4	#rows[35]
2 1
5 1
8 1
11 1
G0 24	#cost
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
12 96.12370929348815
13 96.12370929348815
14 96.12370929348815
15 110.6082830887306
16 110.6082830887306
17 110.6082830887306
18 158.19115672673155
19 158.19115672673155
20 158.19115672673155
21 83.40169718264076
22 83.40169718264076
23 83.40169718264076
