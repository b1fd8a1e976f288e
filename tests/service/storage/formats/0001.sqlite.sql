BEGIN TRANSACTION;
CREATE TABLE forescore_label_set_values (
	label_set_id INTEGER NOT NULL,
	label_value_id INTEGER NOT NULL,
	CONSTRAINT pk_forescore_label_set_values PRIMARY KEY (label_set_id, label_value_id)
)
 WITHOUT ROWID

;
INSERT INTO "forescore_label_set_values" VALUES(1,1);
INSERT INTO "forescore_label_set_values" VALUES(1,2);
INSERT INTO "forescore_label_set_values" VALUES(2,3);
INSERT INTO "forescore_label_set_values" VALUES(2,4);
INSERT INTO "forescore_label_set_values" VALUES(3,5);
INSERT INTO "forescore_label_set_values" VALUES(3,6);
INSERT INTO "forescore_label_set_values" VALUES(4,7);
CREATE TABLE forescore_label_sets (
	id INTEGER NOT NULL,
	series_id INTEGER NOT NULL,
	digest TEXT NOT NULL,
	names TEXT NOT NULL,
	CONSTRAINT pk_forescore_label_sets PRIMARY KEY (id),
	CONSTRAINT uq_forescore_label_sets UNIQUE (series_id, digest),
	CONSTRAINT fk_forescore_label_sets_series_id FOREIGN KEY(series_id) REFERENCES forescore_series (id)
);
INSERT INTO "forescore_label_sets" VALUES(1,1,'17a0571ddb33e42f52da4b0937e63ba5','["lead","model"]');
INSERT INTO "forescore_label_sets" VALUES(2,1,'fddeef674eadc1c0cca734338ce77a0e','["lead","model"]');
INSERT INTO "forescore_label_sets" VALUES(3,1,'7da749c80acd358be708b1d8ddc9c128','["lead","model"]');
INSERT INTO "forescore_label_sets" VALUES(4,2,'c45f3a5aa5e0e251d70fb3242d323a93','["flag"]');
CREATE TABLE forescore_label_values (
	id INTEGER NOT NULL,
	series_id INTEGER NOT NULL,
	digest TEXT NOT NULL,
	name TEXT NOT NULL,
	"key" TEXT NOT NULL,
	value TEXT NOT NULL,
	CONSTRAINT pk_forescore_label_values PRIMARY KEY (id),
	CONSTRAINT uq_forescore_label_values UNIQUE (series_id, digest),
	CONSTRAINT fk_forescore_label_values_series_id FOREIGN KEY(series_id) REFERENCES forescore_series (id)
);
INSERT INTO "forescore_label_values" VALUES(1,1,'4627aa37c8eafb77b8dbb5e63c1e1b52','"lead"','"24"','24');
INSERT INTO "forescore_label_values" VALUES(2,1,'3e4442db2ec4ab04bc226935b9964e9c','"model"','"ifs"','"ifs"');
INSERT INTO "forescore_label_values" VALUES(3,1,'ad4a67e3db95511b2f9d93240f263c50','"lead"','"01"','"01"');
INSERT INTO "forescore_label_values" VALUES(4,1,'b0423143222792f341e511491c7f27d5','"model"','null','null');
INSERT INTO "forescore_label_values" VALUES(5,1,'03614240dd583aada007d9201104eb3d','"lead"','"0.5"','0.5');
INSERT INTO "forescore_label_values" VALUES(6,1,'c216470ca9a8d4f7468c7252390f094b','"model"','"Troms\u00f8\u0000''"','"Troms\u00f8\u0000''"');
INSERT INTO "forescore_label_values" VALUES(7,2,'ce803d58bd7d13c5b92a6ff9f5c3c082','"flag"','"true"','true');
CREATE TABLE forescore_measures (
	id INTEGER NOT NULL,
	series_id INTEGER NOT NULL,
	digest TEXT NOT NULL,
	rule TEXT NOT NULL,
	options TEXT NOT NULL,
	part TEXT NOT NULL,
	CONSTRAINT pk_forescore_measures PRIMARY KEY (id),
	CONSTRAINT uq_forescore_measures UNIQUE (series_id, digest),
	CONSTRAINT fk_forescore_measures_series_id FOREIGN KEY(series_id) REFERENCES forescore_series (id)
);
INSERT INTO "forescore_measures" VALUES(1,1,'cb36bc186e043c5389af5fd707bd8c27','twcrps_ensemble','{"estimator":"fair","lower":"-Infinity","upper":5}','');
INSERT INTO "forescore_measures" VALUES(2,2,'bc0c2d0e6b7c4bbfd3a507fc307e4ed3','weighted_interval_score','{}','');
INSERT INTO "forescore_measures" VALUES(3,2,'16fa3d5b5a2fbf880867c7b8fa3ff04b','weighted_interval_score','{}','dispersion');
CREATE TABLE forescore_series (
	id INTEGER NOT NULL,
	name TEXT NOT NULL,
	CONSTRAINT pk_forescore_series PRIMARY KEY (id),
	CONSTRAINT uq_forescore_series UNIQUE (name)
);
INSERT INTO "forescore_series" VALUES(1,'t2m');
INSERT INTO "forescore_series" VALUES(2,'雪');
CREATE TABLE forescore_sums (
	measure_id INTEGER NOT NULL,
	time BIGINT NOT NULL,
	label_set_id INTEGER NOT NULL,
	total DOUBLE,
	weight DOUBLE NOT NULL,
	scored BIGINT NOT NULL,
	missing BIGINT NOT NULL,
	CONSTRAINT pk_forescore_sums PRIMARY KEY (measure_id, time, label_set_id)
)
 WITHOUT ROWID

;
INSERT INTO "forescore_sums" VALUES(1,1767225600000000,1,0.1,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(1,1767225600000000,2,9e999,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(1,1767333600000001,3,NULL,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(2,1767225600000000,4,3.0,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(3,1767225600000000,4,1.25,1.0,1,0);
CREATE TABLE forescore_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT forescore_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "forescore_version" VALUES('0001');
CREATE INDEX ix_forescore_label_set_values_label_value_id ON forescore_label_set_values (label_value_id);
COMMIT;
