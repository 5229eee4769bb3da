-- A small shop, written the way that schema generators and people write theirs.
CREATE TABLE [Customer]
(
    [CustomerId] INTEGER  NOT NULL, -- the key, though not said here
    [Name] NVARCHAR(120)  NOT NULL COLLATE NOCASE,
    [Credit] NUMERIC(10,2) CONSTRAINT [DF_Credit] DEFAULT (0) /* euros, (not cents) */,
    [Referrer] INTEGER,
    CONSTRAINT [PK_Customer] PRIMARY KEY  ([CustomerId]),
    CONSTRAINT [CK_Credit] CHECK ([Customer].[Credit] >= 0),
    FOREIGN KEY ([Referrer]) REFERENCES [Customer] ([CustomerId])
		ON DELETE NO ACTION ON UPDATE NO ACTION
);
CREATE UNIQUE INDEX [UQ_Customer Name] ON [Customer] ([Name]);

CREATE TABLE IF NOT EXISTS `order` (`id` INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, `customer` INTEGER NOT NULL,
  `placed` DATETIME DEFAULT '2024-01-01', `store` TEXT, `index` UNSIGNED BIG INT,
  FOREIGN KEY(`customer`) REFERENCES `Customer`(`CustomerId`) ON UPDATE NO ACTION ON DELETE CASCADE );
CREATE INDEX IF NOT EXISTS `index_order_customer` ON `order` (`customer`, `placed` DESC, `store` COLLATE RTRIM);

CREATE TABLE "line item" (
  "order" INTEGER REFERENCES "order" ON DELETE CASCADE, position SMALLINT, price REAL, note,
  PRIMARY KEY ("order", position)
) WITHOUT ROWID;

CREATE TABLE größe (schlüssel TEXT PRIMARY KEY, 値 ANY, bild BLOB, faktor REAL, zahl INT) STRICT;
CREATE TABLE tag (rowid TEXT, label VARCHAR(20) DEFAULT "none", UNIQUE (label, rowid));
CREATE TABLE countdown (n INTEGER PRIMARY KEY DESC, flag BOOLEAN DEFAULT TRUE);

CREATE VIEW turnover AS
  SELECT Name, sum(price) AS total FROM Customer JOIN `order` ON customer = CustomerId
  JOIN "line item" ON "line item"."order" = `order`.id GROUP BY Name;
CREATE TABLE inbox (label);
CREATE TRIGGER tagging AFTER INSERT ON inbox BEGIN INSERT INTO tag(rowid, label) VALUES ('inbox', new.label); END;

INSERT INTO Customer VALUES (1, 'Ada', 12.5, NULL), (-7, 'Zoë', '3.00', 1), (9223372036854775807, 'Max', 'n/a', 1);
INSERT INTO `order`(customer, store, `index`) VALUES (1, 'north ', 1e19), (-7, x'00ff', '12'), (1, 5, NULL);
DELETE FROM `order` WHERE id = 3;
INSERT INTO "line item" VALUES (2, 1, 3, '007'), (1, 2, 0.1, 7.0), (1, 1, 1e308, x'');
INSERT INTO größe(rowid, schlüssel, 値, bild, faktor, zahl) VALUES (40, 'ß', '1', x'01', 2, '3'), (20, '😀', 1.0, NULL, -0.5, 4);
INSERT INTO tag(oid, rowid) VALUES (5, 'five'), (500, NULL);
INSERT INTO countdown(n) VALUES (3), (NULL), ('x');
ALTER TABLE tag ADD COLUMN weight REAL DEFAULT 2;
