g3 1 1 0	# problem unknown
 36 27 1 0 3 	# vars, constraints, objectives, ranges, eqns
 12 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 12 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 12 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 66 27 	# nonzeros in Jacobian, obj. gradient
 8 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
o2	#*
n-2.934051407833874
o43	#log
o0	#+
v0	#feed[0,0]
n1
C1	#rows[3]
o2	#*
n-2.9217412305890242
o43	#log
o0	#+
v1	#feed[0,1]
n1
C2	#rows[5]
o2	#*
n-1.584827051590213
o43	#log
o0	#+
v2	#feed[0,2]
n1
C3	#rows[7]
o2	#*
n-1.6273079927383824
o43	#log
o0	#+
v3	#feed[1,0]
n1
C4	#rows[9]
o2	#*
n-2.753248317194174
o43	#log
o0	#+
v4	#feed[1,1]
n1
C5	#rows[11]
o2	#*
n-2.603954983602785
o43	#log
o0	#+
v5	#feed[1,2]
n1
C6	#rows[13]
o2	#*
n-2.5045956021603315
o43	#log
o0	#+
v6	#feed[2,0]
n1
C7	#rows[15]
o2	#*
n-1.9622046863837164
o43	#log
o0	#+
v7	#feed[2,1]
n1
C8	#rows[17]
o2	#*
n-2.4089162485176936
o43	#log
o0	#+
v8	#feed[2,2]
n1
C9	#rows[19]
o2	#*
n-2.4102026004612567
o43	#log
o0	#+
v9	#feed[3,0]
n1
C10	#rows[21]
o2	#*
n-2.371806025668005
o43	#log
o0	#+
v10	#feed[3,1]
n1
C11	#rows[23]
o2	#*
n-1.7375743053822084
o43	#log
o0	#+
v11	#feed[3,2]
n1
C12	#rows[2]
n0
C13	#rows[4]
n0
C14	#rows[6]
n0
C15	#rows[8]
n0
C16	#rows[10]
n0
C17	#rows[12]
n0
C18	#rows[14]
n0
C19	#rows[16]
n0
C20	#rows[18]
n0
C21	#rows[20]
n0
C22	#rows[22]
n0
C23	#rows[24]
n0
C24	#rows[25]
n0
C25	#rows[26]
n0
C26	#rows[27]
n0
O0 1	#profit
n0
x0	# initial guess
r	#27 ranges (rhs's)
1 0.0	#rows[1]
1 0.0	#rows[3]
1 0.0	#rows[5]
1 0.0	#rows[7]
1 0.0	#rows[9]
1 0.0	#rows[11]
1 0.0	#rows[13]
1 0.0	#rows[15]
1 0.0	#rows[17]
1 0.0	#rows[19]
1 0.0	#rows[21]
1 0.0	#rows[23]
1 0	#rows[2]
1 0	#rows[4]
1 0	#rows[6]
1 0	#rows[8]
1 0	#rows[10]
1 0	#rows[12]
1 0	#rows[14]
1 0	#rows[16]
1 0	#rows[18]
1 0	#rows[20]
1 0	#rows[22]
1 0	#rows[24]
4 0	#rows[25]
4 0	#rows[26]
4 0	#rows[27]
b	#36 bounds (on variables)
0 0 12	#feed[0,0]
0 0 12	#feed[0,1]
0 0 12	#feed[0,2]
0 0 12	#feed[1,0]
0 0 12	#feed[1,1]
0 0 12	#feed[1,2]
0 0 12	#feed[2,0]
0 0 12	#feed[2,1]
0 0 12	#feed[2,2]
0 0 12	#feed[3,0]
0 0 12	#feed[3,1]
0 0 12	#feed[3,2]
0 0 12	#product[0,0]
0 0 12	#product[0,1]
0 0 12	#product[0,2]
0 0 12	#product[1,0]
0 0 12	#product[1,1]
0 0 12	#product[1,2]
0 0 12	#product[2,0]
0 0 12	#product[2,1]
0 0 12	#product[2,2]
0 0 12	#product[3,0]
0 0 12	#product[3,1]
0 0 12	#product[3,2]
0 0 1	#build[0,0]
0 0 1	#build[0,1]
0 0 1	#build[0,2]
0 0 1	#build[1,0]
0 0 1	#build[1,1]
0 0 1	#build[1,2]
0 0 1	#build[2,0]
0 0 1	#build[2,1]
0 0 1	#build[2,2]
0 0 1	#build[3,0]
0 0 1	#build[3,1]
0 0 1	#build[3,2]
k35	#intermediate Jacobian column lengths
2
4
6
9
12
15
18
21
24
27
30
33
35
37
39
41
43
45
47
49
51
52
53
54
55
56
57
58
59
60
61
62
63
64
65
J0 2	#rows[1]
0 0
12 1
J1 2	#rows[3]
1 0
13 1
J2 2	#rows[5]
2 0
14 1
J3 2	#rows[7]
3 0
15 1
J4 2	#rows[9]
4 0
16 1
J5 2	#rows[11]
5 0
17 1
J6 2	#rows[13]
6 0
18 1
J7 2	#rows[15]
7 0
19 1
J8 2	#rows[17]
8 0
20 1
J9 2	#rows[19]
9 0
21 1
J10 2	#rows[21]
10 0
22 1
J11 2	#rows[23]
11 0
23 1
J12 2	#rows[2]
0 1
24 -12
J13 2	#rows[4]
1 1
25 -12
J14 2	#rows[6]
2 1
26 -12
J15 2	#rows[8]
3 1
27 -12
J16 2	#rows[10]
4 1
28 -12
J17 2	#rows[12]
5 1
29 -12
J18 2	#rows[14]
6 1
30 -12
J19 2	#rows[16]
7 1
31 -12
J20 2	#rows[18]
8 1
32 -12
J21 2	#rows[20]
9 1
33 -12
J22 2	#rows[22]
10 1
34 -12
J23 2	#rows[24]
11 1
35 -12
J24 6	#rows[25]
3 1
4 1
5 1
12 -1
13 -1
14 -1
J25 6	#rows[26]
6 1
7 1
8 1
15 -1
16 -1
17 -1
J26 6	#rows[27]
9 1
10 1
11 1
18 -1
19 -1
20 -1
G0 27	#profit
0 -1.2574127280821485
1 -1.497927825179897
2 -1.3176708189717283
3 -0.20729629665973126
4 -0.11097794283632761
5 -0.22738605114147098
6 -0.456715783131315
7 -0.3242041444105995
8 -0.10954323165631288
9 -0.15467895719458669
10 -0.4994734272770208
11 -0.17273739872925775
21 7
22 7
23 7
24 -4.153348201456343
25 -5.615060406187329
26 -6.7469773654662175
27 -4.224270943629268
28 -2.179621646964288
29 -4.324469310486561
30 -3.900074609503558
31 -4.628763845730141
32 -3.1806170355753105
33 -3.6257146438058
34 -4.551119229186005
35 -5.372398486729351
